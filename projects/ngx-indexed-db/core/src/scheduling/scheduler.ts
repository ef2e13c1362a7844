import { asTransient, hasCode, standardError, toError, unknownName } from '../errors';
import { isLeaving } from '../transaction/early-commit';
import { Environment } from '../transaction/environment';
import { Failure } from '../transaction/task';
import { Transaction } from '../transaction/transaction';
import { CommitListener, WriteLog } from '../transaction/write-log';
import { Connection, MAX_REOPENS } from '../connection/connection';

/** Work that needs a transaction. */
export interface Job {
  /** `undefined` stands for every store. */
  readonly stores: readonly string[] | undefined;
  readonly mode: IDBTransactionMode;
  /** Whether it may need a second try, so that later jobs on its stores have to wait for its end. */
  readonly holdsStores?: boolean;
  /**
   * Whether nothing but a failure of the disk could call for that second try. It is worked out only
   * as the page goes.
   */
  readonly certain?: boolean;
  /** Whether it makes no request, so that it need not wait for a job that holds its stores. */
  readonly needsNoTurn?: boolean;
  /** Whether nobody wants it any more. */
  readonly cancelled: boolean;
  /** There is no transaction where the database has no store. */
  start(db: IDBDatabase, transaction: Transaction | undefined): void;
  /** Takes the outcome. Returns true to be started again, which it may only with `mayRetry`. */
  end(failure: Failure | undefined, mayRetry: boolean): boolean;
}

/** Work on the connection itself. It runs alone, after what came before it. */
export type Command = (done: () => void) => void;

/** Starts jobs in the order they were added, opening the connection as they need it. */
export class Scheduler {
  readonly #connection: Connection;
  readonly #environment: Environment;
  readonly #listener: CommitListener;
  #waiting: (Job | Command)[] = [];
  readonly #running = new Map<Job, Transaction>();
  /** The running jobs that hold their stores. */
  readonly #holders = new Set<Job>();
  /** Holders that a later job did not wait for. Another try would put them out of order. */
  readonly #overtaken = new WeakSet<Job>();
  /** What to call when a job or command has ended, for each that has not. */
  readonly #unfinished = new Map<Job | Command, (() => void)[]>();
  /** Whether the connection is opening or a command is running. */
  #paused = false;
  #pumping = false;
  #pumpQueued = false;
  /** How many connections in a row have refused to make a transaction. */
  #deadHandles = 0;

  constructor(connection: Connection, environment: Environment, listener: CommitListener) {
    this.#connection = connection;
    this.#environment = environment;
    this.#listener = listener;
  }

  get idle(): boolean {
    return !this.#unfinished.size;
  }

  get writing(): boolean {
    for (const job of this.#running.keys()) if (job.mode === 'readwrite') return true;
    return false;
  }

  /** With `gather`, the job starts in a microtask, so that more calls can join it first. */
  add(job: Job | Command, gather?: boolean): void {
    const { host } = this.#environment;
    host.outside(() => {
      this.#unfinished.set(job, [host.busy()]);
      if (this.#waiting.push(job) === 1 && !gather && !this.#pumping) {
        this.#pump();
      } else if (!this.#pumpQueued) {
        this.#pumpQueued = true;
        void Promise.resolve().then(() => {
          this.#pumpQueued = false;
          this.#pump();
        });
      }
    });
  }

  /** Calls back once everything added so far has ended. */
  afterAll(callback: () => void): void {
    let left = this.#unfinished.size;
    if (!left) callback();
    for (const callbacks of this.#unfinished.values()) {
      callbacks.unshift(() => {
        if (!--left) callback();
      });
    }
  }

  get transactions(): Transaction[] {
    return [...this.#running.values()];
  }

  /** Starts every waiting job that nothing before it has to go ahead of. */
  #pump(): void {
    if (this.#paused || this.#pumping) return;
    this.#pumping = true;
    const held = new Set<string>();
    for (const job of this.#holders) job.stores?.forEach((store) => held.add(store));
    const kept: (Job | Command)[] = [];
    // Behind a command, an open or a held job on all stores, nothing may start.
    let stopped = false;
    // The loop also meets jobs that a starting job adds.
    for (const job of this.#waiting) {
      let taken = false;
      if (typeof job === 'function') {
        taken = !stopped && !kept.length && !this.#running.size;
        if (taken) this.#command(job);
        stopped = true;
      } else if (job.cancelled) {
        taken = true;
        this.#finish(job);
      } else if (
        job.needsNoTurn &&
        this.#connection.handle &&
        this.transactions.some((each) => each.held)
      ) {
        // A callback may be waiting for it, while whatever is in its way waits for that callback.
        taken = this.#start(job);
      } else if (!stopped) {
        let free =
          !!job.needsNoTurn || !(job.stores?.some((store) => held.has(store)) ?? held.size);
        free ||= !kept.length && this.#overtake(job);
        taken = free && this.#start(job);
        stopped = !taken && (free || !job.stores);
        if (!taken || job.holdsStores) job.stores?.forEach((store) => held.add(store));
      }
      if (!taken) kept.push(job);
    }
    this.#waiting = kept;
    this.#pumping = false;
  }

  /**
   * Lets a write go ahead of the jobs that hold its stores, if the page is going and so has no time
   * to wait for them. They lose their second try, so all have to be `certain`.
   */
  #overtake({ mode }: Job): boolean {
    const holders = [...this.#holders];
    if (mode === 'readonly' || !isLeaving() || !holders.every((job) => job.certain)) return false;
    for (const holder of holders) this.#overtaken.add(holder);
    return true;
  }

  #command(command: Command): void {
    this.#paused = true;
    void Promise.resolve().then(() => {
      command(() => {
        this.#paused = false;
        this.#finish(command);
        this.#pump();
      });
    });
  }

  /** Returns false if the job has to wait for the connection. */
  #start(job: Job): boolean {
    const db = this.#connection.handle;
    if (!db) {
      this.#open();
      return false;
    }
    const { database, durability } = this.#environment;
    const names = job.stores ?? Array.from(db.objectStoreNames);
    let native: IDBTransaction | undefined;
    try {
      if (names.length) native = db.transaction(names as string[], job.mode, { durability });
      this.#deadHandles = 0;
    } catch (thrown) {
      const store = names.find((name) => !db.objectStoreNames.contains(name));
      if (store !== undefined) {
        const error = unknownName('store', store, db.objectStoreNames);
        this.#reject(job, toError(error, { database, store }));
        return true;
      }
      // With sound arguments, only a dead handle refuses a transaction.
      this.#connection.lose(db);
      if (this.#deadHandles++ < MAX_REOPENS) return this.#start(job);
      this.#deadHandles = 0;
      this.#reject(job, this.#lost(thrown).error);
      return true;
    }

    if (native) {
      this.#run(job, native);
    } else {
      job.start(db, undefined);
      this.#finish(job);
    }
    return true;
  }

  #run(job: Job, native: IDBTransaction): void {
    const log = new WriteLog(this.#listener);
    const writes = job.mode === 'readwrite';
    let endBusy: (() => void) | undefined;
    const transaction = new Transaction(native, this.#environment, log, (failure) => {
      this.#running.delete(job);
      this.#holders.delete(job);
      if (failure) failure = this.#diagnose(failure, native);
      else if (writes) endBusy = this.#environment.host.busy();
      // The job keeps its place while its subscribers run: they may add more.
      this.#pumping = true;
      if (job.end(failure, !this.#overtaken.has(job))) this.#waiting.unshift(job);
      else this.#finish(job);
      this.#pumping = false;
      if (this.#waiting.length) this.#pump();
    });
    if (writes) {
      // Microtasks run between two listeners, so by each an `await` chain has made its next call.
      native.addEventListener('complete', () => this.#listener.afterCommit());
      native.addEventListener('complete', () => {
        this.#listener.afterCommit();
        // Only now, so that such a chain costs one change detection and not one for each write.
        endBusy?.();
      });
    }
    this.#running.set(job, transaction);
    if (job.holdsStores) this.#holders.add(job);
    transaction.begin(() => {
      job.start(native.db, transaction);
    });
  }

  /** Notices a lost connection behind a rollback. Its `close` event comes later, or never. */
  #diagnose(failure: Failure, { db, error, objectStoreNames }: IDBTransaction): Failure {
    const vague =
      error?.name === 'AbortError' || (failure.task && hasCode(failure.error, 'unknown'));
    if (vague && this.#connection.wasLost(db)) return this.#lost(error);
    if (vague && db === this.#connection.handle) {
      try {
        db.transaction(objectStoreNames[0]);
      } catch {
        this.#connection.lose(db);
        return this.#lost(error);
      }
    }
    // A callback's own error may be about another database.
    if ((failure.task ?? error) && hasCode(failure.error, 'connection-lost')) {
      this.#connection.lose(db);
    }
    return failure;
  }

  #lost(cause?: unknown): Failure {
    const { database } = this.#environment;
    return { error: toError(standardError('connection-lost', cause), { database }) };
  }

  #open(): void {
    this.#paused = true;
    this.#connection.open((error) => {
      if (error) {
        // Jobs behind a command, such as a deletion, get a try of their own.
        const command = this.#waiting.findIndex((job) => typeof job === 'function');
        const failed = this.#waiting.splice(0, command < 0 ? Infinity : command) as Job[];
        // Another connection may be in the way, or in the middle of a long upgrade.
        if (hasCode(error, 'blocked') || hasCode(error, 'timeout')) asTransient(error);
        for (const job of failed) this.#reject(job, error);
      }
      this.#paused = false;
      this.#pump();
    });
  }

  #reject(job: Job, error: unknown): void {
    job.end({ error }, false);
    this.#finish(job);
  }

  #finish(job: Job | Command): void {
    const callbacks = this.#unfinished.get(job);
    this.#unfinished.delete(job);
    for (const callback of callbacks ?? []) callback();
  }
}
