import { Signal } from '@angular/core';
import { AnySchema, DatabaseSchema, RowOf, StoreName } from 'ngx-indexed-db/core';
import { Observable } from 'rxjs';
import { SyncError } from './sync-error';

/**
 * What sync is doing. In `offline` and `failed` it tries again by itself.
 *
 * @example
 * ```ts
 * const needsTheUser = (status: SyncStatus) => status === 'unauthorized' || status === 'outdated';
 * ```
 */
export type SyncStatus =
  'off' | 'syncing' | 'synced' | 'offline' | 'unauthorized' | 'outdated' | 'failed';

/**
 * How far a round has come.
 *
 * @example
 * ```ts
 * const label = ({ pulled, pushed }: SyncProgress) => `${pulled} received, ${pushed} sent`;
 * ```
 */
export interface SyncProgress {
  /** The rows that came from the server. */
  readonly pulled: number;
  /** The rows that the server has stored. */
  readonly pushed: number;
}

/**
 * Two versions of a row that could not both be kept. `undefined` stands for a deleted row.
 *
 * @example
 * ```ts
 * function summarize(conflict: SyncConflict<AppSchema>): string {
 *   if (conflict.store !== 'people') return `Two versions of ${conflict.key}`;
 *   return `Kept ${conflict.kept?.name}, and not ${conflict.lost?.name}`;
 * }
 * ```
 */
export type SyncConflict<Schema extends DatabaseSchema<Schema> = AnySchema> = {
  [Name in StoreName<Schema>]: {
    readonly store: Name;
    readonly key: Schema[Name]['key'];
    readonly kept: RowOf<Schema[Name]> | undefined;
    readonly lost: RowOf<Schema[Name]> | undefined;
  };
}[StoreName<Schema>];

/**
 * A row that differs from the server's, because one side cannot take the other's version.
 *
 * @example
 * ```ts
 * const label = ({ key, reason }: SyncRejection<AppSchema>) => `${key} is not synced: ${reason}`;
 * ```
 */
export type SyncRejection<Schema extends DatabaseSchema<Schema> = AnySchema> = {
  [Name in StoreName<Schema>]: {
    readonly store: Name;
    readonly key: Schema[Name]['key'];
    readonly reason: string;
  };
}[StoreName<Schema>];

/**
 * The sync of one database, as {@link injectSync} gives it. Its methods do nothing until you
 * subscribe.
 */
export interface Sync<Schema extends DatabaseSchema<Schema> = AnySchema> {
  /** Lets the sync of a typed database pass for a plain `Sync`. It does not exist at run time. */
  readonly '~schema'?: { [Name in keyof Schema]: Schema[Name] };
  /** What sync is doing. It is the same in every tab. */
  readonly status: Signal<SyncStatus>;
  /** Why sync has stopped, until a round succeeds. */
  readonly error: Signal<SyncError | undefined>;
  /** The number of rows that wait to be sent. Rejected ones do not count. */
  readonly pending: Signal<number>;
  /** How far the current round has come, or the last one that had work. */
  readonly progress: Signal<SyncProgress>;
  /** The versions that lost a merge on this device. They are stored until they are dismissed. */
  readonly conflicts: Signal<readonly SyncConflict<Schema>[]>;
  /** The rows that cannot be sent or received. A new edit of a row takes it off the list. */
  readonly rejected: Signal<readonly SyncRejection<Schema>[]>;

  /**
   * Runs a round now, from any tab. It emits once what was pending has been answered and the
   * server's changes are stored.
   *
   * @throws A {@link SyncError} if the round fails, or with the status `off` while there is no
   * backend.
   *
   * @example
   * ```ts
   * const sync = injectSync(appDatabase);
   * sync.syncNow().subscribe({ error: (error: SyncError) => console.log(error.status) });
   * ```
   */
  syncNow(): Observable<undefined>;
  /**
   * Like `syncNow`, but pulls everything and merges it, as after the server was restored or
   * replaced. It deletes nothing that only this device has.
   *
   * @throws Those of {@link Sync.syncNow | syncNow}, and
   * {@link DatabaseOperations | those of the database}.
   *
   * @example
   * ```ts
   * const sync = injectSync(appDatabase);
   * sync.resync().subscribe(() => console.log('merged'));
   * ```
   */
  resync(): Observable<undefined>;
  /**
   * Forgets the conflicts of a row.
   *
   * @throws `invalid-argument` if `store` is not synced or `key` is not a key, and
   * {@link DatabaseOperations | those of the database}.
   *
   * @example
   * ```ts
   * const sync = injectSync(appDatabase);
   * for (const { store, key } of sync.conflicts()) sync.dismiss(store, key).subscribe();
   * ```
   */
  dismiss<Name extends StoreName<Schema>>(
    store: Name,
    key: Schema[Name]['key'],
  ): Observable<undefined>;
  /**
   * Lets the next round try a rejected row again.
   *
   * @throws `invalid-argument` if `store` is not synced or `key` is not a key, and
   * {@link DatabaseOperations | those of the database}.
   *
   * @example
   * ```ts
   * const sync = injectSync(appDatabase);
   * for (const { store, key } of sync.rejected()) sync.retry(store, key).subscribe();
   * ```
   */
  retry<Name extends StoreName<Schema>>(
    store: Name,
    key: Schema[Name]['key'],
  ): Observable<undefined>;
  /**
   * Gives up the edit of a rejected row. The row goes back to the server's, or away if that has
   * none.
   *
   * @throws `invalid-argument` if `store` is not synced or `key` is not a key, and
   * {@link DatabaseOperations | those of the database}.
   *
   * @example
   * ```ts
   * const sync = injectSync(appDatabase);
   * for (const { store, key } of sync.rejected()) sync.discard(store, key).subscribe();
   * ```
   */
  discard<Name extends StoreName<Schema>>(
    store: Name,
    key: Schema[Name]['key'],
  ): Observable<undefined>;
}
