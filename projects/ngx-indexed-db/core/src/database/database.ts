import { Observable, Subscriber } from 'rxjs';
import { invalidArgument, requireFunction, toError } from '../errors';
import { Runner } from '../store/base-store';
import { Prepare } from '../store/operation';
import { TransactionStore } from '../store/transaction-store';
import { Environment } from '../transaction/environment';
import { Transaction } from '../transaction/transaction';
import { LiveHub } from '../live/live-hub';
import { CallBatch } from '../scheduling/call-batch';
import { Body, CallbackJob } from '../scheduling/callback-job';
import { Connection, IndexedDBStatus } from '../connection/connection';
import { DatabaseInfo } from '../scheduling/database-info';
import { Definition } from '../schema/definition';
import { deliver } from '../scheduling/deliver';
import { InfoJob } from '../scheduling/info-job';
import { Scheduler } from '../scheduling/scheduler';

/** Stands for every store that the database has when the transaction starts. */
export const ALL_STORES: readonly string[] = [];

export type Callback = (...stores: TransactionStore[]) => unknown;

/** One database as cold Observables, with no framework. */
export class Database {
  readonly #connection: Connection;
  readonly #scheduler: Scheduler;
  /** Each store's newest batch, while no other job has been put behind it. */
  readonly #batches = new Map<string, CallBatch>();
  #retired = false;

  constructor(
    definition: Definition,
    readonly environment: Environment,
    listener: LiveHub,
    status: (status: IndexedDBStatus) => void,
  ) {
    this.#connection = new Connection(definition, environment, {
      status,
      replaced: () => {
        listener.invalidate(true);
      },
      dropped: () => {
        listener.invalidate(false);
      },
      closed: (db) => {
        for (const each of this.#transactions) if (each.native.db === db) each.abandon();
      },
    });
    this.#scheduler = new Scheduler(this.#connection, environment, listener);
  }

  get writing(): boolean {
    return this.#scheduler.writing;
  }

  transaction(
    names: readonly string[],
    callback: Callback,
    mode = 'readwrite',
  ): Observable<unknown> {
    return this.#cold(undefined, (subscriber) => {
      const stores = names === ALL_STORES ? undefined : checkNames(names);
      requireFunction('The callback', callback);
      if (mode !== 'readonly' && mode !== 'readwrite') {
        throw invalidArgument('The mode', 'readonly or readwrite', mode);
      }
      this.#add(stores, mode, subscriber, (db, transaction) =>
        callback(
          ...Array.from(
            stores ?? db.objectStoreNames,
            (name) => new TransactionStore(transaction!, name),
          ),
        ),
      );
    });
  }

  /** Carries operations out one call at a time, each on subscription. */
  runner(store: string): Runner {
    return {
      environment: this.environment,
      run: <T>(prepare: Prepare<T>) =>
        this.#cold<T>(store, (subscriber) => {
          const operation = prepare(true);
          if (this.#batches.get(store)?.join(operation, subscriber)) return;
          const batch = new CallBatch(store, operation.writes, this.environment.host);
          batch.join(operation, subscriber);
          this.#batches.set(store, batch);
          this.#scheduler.add(batch, true);
        }),
      stream: (query) =>
        this.#cold(store, (subscriber) => {
          const wanted = query();
          this.transaction([store], (rows) => rows.eachWhere(wanted), 'readonly').subscribe(
            subscriber,
          );
        }),
    };
  }

  info(): Observable<DatabaseInfo> {
    return this.#cold(undefined, (subscriber) => {
      this.#scheduler.add(new InfoJob(subscriber, this.environment));
    });
  }

  flush(): Observable<undefined> {
    return this.#cold(undefined, (subscriber) => {
      this.#scheduler.afterAll(() => {
        this.#answer(subscriber);
      });
    });
  }

  close(): Observable<undefined> {
    return this.#command((done) => {
      this.#connection.close();
      done();
    });
  }

  delete(): Observable<undefined> {
    return this.#command((done) => {
      this.#connection.delete(done);
    });
  }

  /** Rolls back what a page that is being frozen could not finish. */
  freeze(): void {
    for (const transaction of this.#transactions) transaction.freeze();
  }

  /** Lets go of the connection without waiting. Running transactions still end. */
  release(): void {
    this.#connection.close();
  }

  /** From now on the connection is closed whenever no work is left, so a late write is not lost. */
  retire(): void {
    this.#retired = true;
    this.#scheduler.afterAll(() => {
      if (this.#scheduler.idle) this.release();
    });
  }

  get #transactions(): Transaction[] {
    return this.#scheduler.transactions.concat(this.#connection.upgrading ?? []);
  }

  #cold<T>(store: string | undefined, start: (subscriber: Subscriber<T>) => void): Observable<T> {
    return new Observable((subscriber) => {
      try {
        start(subscriber);
      } catch (error) {
        subscriber.error(toError(error, { database: this.environment.database, store }));
      }
      if (this.#retired) this.retire();
    });
  }

  #add(
    stores: readonly string[] | undefined,
    mode: IDBTransactionMode,
    subscriber: Subscriber<unknown>,
    body: Body,
  ): void {
    for (const store of stores ?? this.#batches.keys()) this.#batches.delete(store);
    this.#scheduler.add(new CallbackJob(stores, mode, body, subscriber, this.environment.host));
  }

  #command(run: (done: (error?: unknown) => void) => void): Observable<undefined> {
    return this.#cold(undefined, (subscriber) => {
      this.#batches.clear();
      this.#scheduler.add((done) => {
        run((error) => {
          this.#answer(subscriber, error);
          done();
        });
      });
    });
  }

  #answer(subscriber: Subscriber<undefined>, error?: unknown): void {
    deliver(this.environment.host, subscriber, [undefined], error ? { error } : undefined, true);
  }
}

/** A private copy of a list of store names. */
export function checkNames(names: readonly string[]): string[] {
  if (Array.isArray(names) && names.length) return Array.from(names, String);
  throw invalidArgument('The store names', 'an array with at least one', names);
}
