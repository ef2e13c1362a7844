import { Observable, Subscriber, Subscription } from 'rxjs';
import { Connection, IndexedDBStatus } from '../connection/connection';
import { invalidArgument, requireFunction, toError, visible } from '../errors';
import { Answer } from '../live/answer';
import { LiveHub } from '../live/live-hub';
import { live } from '../live/live-query';
import { CallBatch } from '../scheduling/call-batch';
import { CallbackJob } from '../scheduling/callback-job';
import { DatabaseInfo } from '../scheduling/database-info';
import { deliver } from '../scheduling/deliver';
import { InfoJob } from '../scheduling/info-job';
import { Scheduler } from '../scheduling/scheduler';
import { Definition } from '../schema/definition';
import { Prepare, prepareFor } from '../store/operation';
import { TransactionStore } from '../store/transaction-store';
import { Environment } from '../transaction/environment';
import { StoreContext } from '../transaction/store-context';
import { withCompanions, WriteSource } from '../transaction/store-rules';
import { Transaction } from '../transaction/transaction';
import { followPage } from './page-events';

/** Stands for every store that the database has when the transaction starts. */
export const ALL_STORES: readonly string[] = [];

export type Callback = (...stores: TransactionStore[]) => unknown;

/** The database of one name: its connection, its transactions and its live queries. */
export class Engine {
  status: IndexedDBStatus;
  readonly #connection: Connection;
  readonly #scheduler: Scheduler;
  readonly #hub: LiveHub;
  readonly #page: Subscription;
  /**
   * For each store, the batch that a further call may join. A later job on the store takes it off,
   * as a call that joined would overtake that job.
   */
  readonly #batches = new Map<string, CallBatch>();

  constructor(
    definition: Definition,
    readonly environment: Environment,
    onStatus: () => void,
    beforeReads: () => void,
  ) {
    const hub = (this.#hub = new LiveHub(environment, {
      beforeReads,
      writing: () => this.#scheduler.writing,
      read: (store, keys) => this.run(store, () => ({ steps: (rows) => rows.images(keys) })),
    }));
    const connection = (this.#connection = new Connection(definition, environment, {
      status: (status) => {
        this.status = status;
        onStatus();
      },
      replaced: () => hub.invalidate(true),
      dropped: () => hub.invalidate(false),
      closed: (db) => {
        for (const each of this.#transactions) if (each.native.db === db) each.abandon();
      },
    }));
    let frozen = false;
    const releaseIfHidden = (): void => {
      if (hub.hidden) connection.close();
    };
    this.status = environment.backend ? 'closed' : 'unavailable';
    this.#scheduler = new Scheduler(connection, environment, hub);
    this.#page = environment.host.outside(() =>
      followPage({
        hide(cached) {
          hub.hide();
          // Not at once: a later listener may save something, and there is no time to open again.
          if (cached) setTimeout(releaseIfHidden);
        },
        show: () => hub.show(),
        freeze: () => {
          for (const transaction of this.#transactions) transaction.freeze();
          releaseIfHidden();
          // Messages still reach a frozen page, and a read that they began would never end.
          frozen ||= !hub.hidden;
          hub.hide();
        },
        resume() {
          if (frozen) hub.show();
          frozen = false;
        },
      }),
    );
  }

  /** Runs a callback in a transaction of its own on each subscription. */
  transaction<T>(
    names: readonly string[],
    callback: Callback,
    mode = 'readwrite',
    source?: WriteSource,
  ): Observable<T> {
    return this.#cold(undefined, (subscriber) => {
      const stores = names === ALL_STORES ? undefined : checkNames(names);
      requireFunction('The callback', callback);
      if (mode !== 'readonly' && mode !== 'readwrite') {
        throw invalidArgument('The mode', 'readonly or readwrite', mode);
      }
      const job = new CallbackJob(
        stores && mode === 'readwrite' ? withCompanions(stores, this.environment.rules) : stores,
        mode,
        subscriber,
        this.environment.host,
        (db, transaction) =>
          callback(
            ...Array.from(
              stores ?? visible(db.objectStoreNames),
              (name) => new TransactionStore(new StoreContext(transaction!, name, source)),
            ),
          ),
      );
      for (const store of job.stores ?? this.#batches.keys()) this.#batches.delete(store);
      this.#scheduler.add(job);
    });
  }

  /** Carries one operation out on each subscription, in a transaction that it may share. */
  run<T>(store: string, prepare: Prepare<T>): Observable<T> {
    return this.#cold<T>(store, (subscriber) => {
      const { rules, batchSize, host } = this.environment;
      const operation = prepareFor(rules.get(store), prepare, true, batchSize);
      const open = this.#batches.get(store);
      const newest =
        open?.stores[0] === store && open.stores.every((each) => this.#batches.get(each) === open);
      if (newest && open.join(operation, subscriber)) return;
      const stores = operation.writes ? withCompanions([store], rules) : [store];
      const batch = new CallBatch(stores, operation.writes, host);
      batch.join(operation, subscriber);
      for (const each of stores) this.#batches.set(each, batch);
      this.#scheduler.add(batch, true);
    });
  }

  stream<T>(store: string, query: () => unknown): Observable<T> {
    return this.#cold(store, (subscriber) => {
      const wanted = query();
      this.transaction<T>([store], (rows) => rows.eachWhere(wanted), 'readonly').subscribe(
        subscriber,
      );
    });
  }

  live<T>(stores: () => readonly string[], answer: () => Answer<T>): Observable<T> {
    return live(this.#hub, this.environment.host, stores, answer);
  }

  info(): Observable<DatabaseInfo> {
    return this.#cold(undefined, (subscriber) => {
      this.#scheduler.add(new InfoJob(subscriber, this.environment));
    });
  }

  flush(): Observable<undefined> {
    return this.#cold(undefined, (subscriber) => {
      this.#scheduler.afterAll(() => this.#answer(subscriber));
    });
  }

  close(): Observable<undefined> {
    return this.#command((done) => {
      this.#connection.close();
      done();
    });
  }

  delete(): Observable<undefined> {
    return this.#command((done) => this.#connection.delete(done));
  }

  /** Calls back once no work is left, counting work that is added meanwhile. */
  whenIdle(callback: () => void): void {
    this.#scheduler.afterAll(() => (this.#scheduler.idle ? callback() : this.whenIdle(callback)));
  }

  /** Ends the live queries. From now on the connection is closed whenever no work is left. */
  destroy(): void {
    this.#page.unsubscribe();
    this.#hub.destroy();
    this.#closeWhenIdle();
  }

  get #transactions(): Transaction[] {
    return this.#scheduler.transactions.concat(this.#connection.upgrading ?? []);
  }

  #closeWhenIdle(): void {
    this.#scheduler.afterAll(() => {
      if (this.#scheduler.idle) this.#connection.close();
    });
  }

  /** Calls `start` on each subscription. What that throws goes to the subscriber. */
  #cold<T>(store: string | undefined, start: (subscriber: Subscriber<T>) => void): Observable<T> {
    return new Observable((subscriber) => {
      try {
        start(subscriber);
      } catch (error) {
        subscriber.error(toError(error, { database: this.environment.database, store }));
      }
      // Work that comes after `destroy()` still runs, and must not leave the connection open.
      if (this.#page.closed) this.#closeWhenIdle();
    });
  }

  /** Work on the connection itself, which waits for all earlier work. */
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
