import { IndexedDBError, InternalDatabase, ObjectStore } from 'ngx-indexed-db/core';
import { Observable } from 'rxjs';

/**
 * How far an export or import has come.
 *
 * @example
 * ```ts
 * const onProgress = ({ fraction }: BackupProgress) => console.log(`${Math.round(fraction * 100)}%`);
 * exportDatabase(db, { onProgress }).subscribe();
 * ```
 */
export interface BackupProgress {
  /** The rows handled so far. */
  readonly rows: number;
  /** The share of the work that is done, from 0 to 1. */
  readonly fraction: number;
}

/** What an export or import works with. */
export interface BackupTask {
  readonly db: InternalDatabase;
  /** The database's name when the work began. Call `db` at once, while it still has that name. */
  readonly name: string;
  /** The stores that hooks can write to. */
  readonly shared: readonly string[];
  /** Tells the caller how far the work is. Throws if the work only reads and is no longer wanted. */
  readonly progress: (rows: number, fraction: number) => void;
}

/**
 * Runs `work` on subscription, under the rules of a transaction: a pending task, outside the zone,
 * and if it `writes`, to its end even with no subscriber left.
 */
export function backupTask<T>(
  service: unknown,
  options: { readonly onProgress?: (progress: BackupProgress) => void },
  writes: boolean,
  work: (task: BackupTask) => Promise<T>,
): Observable<T> {
  return new Observable((subscriber) => {
    const db = InternalDatabase.of(service);
    if (!db) {
      throw new IndexedDBError(
        'invalid-argument',
        'Pass the database first: the injected service, or what openDatabase() gave.',
      );
    }
    if (typeof options !== 'object' || Array.isArray(options)) {
      throw new IndexedDBError('invalid-argument', 'Pass the options as an object.');
    }
    const { host, database } = db.engine.environment;
    const shared = [...db.definition.rules.values()].flatMap((rules) => rules.companions ?? []);
    const progress = (rows: number, fraction: number): void => {
      if (subscriber.closed && !writes) throw new IndexedDBError('aborted', 'Unsubscribed.');
      if (options.onProgress) host.inside(() => options.onProgress?.({ rows, fraction }));
    };
    const fail = (error: unknown): void => {
      if (error instanceof IndexedDBError && !error.database) Object.assign(error, { database });
      if (!subscriber.closed) subscriber.error(error);
      else if (writes) host.report(error);
    };

    const endBusy = host.busy();
    void host.outside(async () => {
      try {
        const value = await work({ db, name: database, shared, progress });
        host.inside(() => {
          subscriber.next(value);
          subscriber.complete();
        });
      } catch (error) {
        host.inside(() => {
          fail(error);
        });
      } finally {
        endBusy();
      }
    });
  });
}

/** The database's version. With no store there is no transaction to ask, so the definition tells. */
export function versionOf(stores: readonly ObjectStore[], { db }: BackupTask): number {
  return stores.at(0)?.native.transaction.db.version ?? (db.definition.version || 1);
}
