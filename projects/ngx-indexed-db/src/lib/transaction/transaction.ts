import { Observable, Unsubscribable } from 'rxjs';
import { IndexedDBError, standardError, toError } from '../errors';
import { Environment } from './environment';
import { Steps } from './steps';
import { WriteLog } from './write-log';

/** One operation on its way through a transaction. */
export interface Task<T = unknown> {
  readonly store?: string;
  /** Whether it makes requests in several rounds, so that later tasks have to wait for it. */
  readonly exclusive?: boolean;
  /** Whether it is one indivisible write and the transaction's only work. */
  readonly sole?: boolean;
  readonly steps: Steps<T>;
  next(value: T): void;
  error(error: unknown): void;
}

/** The first cause of a rollback, and the task at fault if there is one. */
export interface Failure {
  readonly error: unknown;
  readonly task?: Task;
}

/** The life of one native transaction: tasks in order, waiting for a callback, and the outcome. */
export class Transaction {
  readonly #waiting: Task[] = [];
  readonly #running = new Map<IDBRequest, Task>();
  #lock?: Task;
  /** Whether the native transaction is known to accept requests right now. */
  #active = false;
  #held = false;
  #ended = false;
  #idleSince?: number;
  /** The requests that have finished since the last ping, or -1 before the first. */
  #finished = -1;
  #failure?: Failure;
  #subscription?: Unsubscribable;

  constructor(
    readonly native: IDBTransaction,
    readonly environment: Environment,
    readonly log: WriteLog,
    onEnd: (failure: Failure | undefined) => void,
  ) {
    const end = (): void => {
      this.#ended = true;
      for (const task of this.#waiting) {
        task.error(this.#locate(standardError('transaction-ended')));
      }
      this.#subscription?.unsubscribe();
      onEnd(this.#failure);
    };
    native.addEventListener('complete', () => {
      for (const task of this.#running.values()) if (task.sole) this.#advance(task);
      end();
    });
    native.addEventListener('abort', () => {
      this.#record({ error: this.#locate(native.error ?? standardError('aborted')) });
      end();
    });
    native.addEventListener('error', (event) => {
      this.#onRequestError(event);
    });
  }

  get failure(): Failure | undefined {
    return this.#failure;
  }

  /** Whether a task given to `run` now would start at once. */
  get ready(): boolean {
    return this.#active && !this.#lock && !this.#waiting.length;
  }

  /** Runs the work that opens the transaction. Call it in the task that made the native one. */
  begin(work: () => void): void {
    this.#active = true;
    work();
    this.#settle();
  }

  /** Keeps the transaction alive until `source` ends, and rolls back if it errors. */
  hold(source: Observable<unknown>, next?: (value: unknown) => void): void {
    this.#held = true;
    this.#subscription = source.subscribe({
      next: (value) => {
        if (!this.#failure) next?.(value);
      },
      error: (error: unknown) => this.fail({ error }),
      complete: () => (this.#held = false),
    });
  }

  /** Runs a task after those given so far. Returns false if the transaction is over. */
  run<T>(task: Task<T>): boolean {
    return this.environment.host.outside(() => {
      if (this.#ended || this.#failure) return false;
      // With no request of ours under way, only trying one tells whether the transaction lives.
      if (!this.#active && !this.#running.size && !this.#tryPing()) return false;
      this.#waiting.push(task);
      this.#drain();
      return true;
    });
  }

  /** Rolls back. Returns false if it is too late for that. */
  fail(failure: Failure): boolean {
    if (this.#ended) return false;
    if (this.#failure) return true;
    try {
      this.native.abort();
    } catch {
      // The browser is committing or rolling back already, and its event will tell which and why.
      if (failure.task) this.#waiting.push((this.#lock = failure.task));
      return false;
    }
    this.#record(failure);
    return true;
  }

  /** Ends a transaction that nobody listens to any more. */
  stop(): void {
    this.#subscription?.unsubscribe();
    if (this.#held || this.#running.size) this.#failWith(standardError('aborted'));
  }

  /** One cheap request. Tells whether any other request, ours or raw, finished before it did. */
  *ping(): Steps<boolean> {
    const { native } = this;
    // Not from the start: it would cost a call for each row of a bulk write.
    if (this.#finished < 0) native.addEventListener('success', () => this.#finished++, true);
    this.#finished = 0;
    const name = native.objectStoreNames.item(0);
    // An upgrade may wait before it has made a store, and a request needs one.
    const store = name === null ? native.db.createObjectStore('') : native.objectStore(name);
    yield store.getKey(-Infinity);
    if (name === null) native.db.deleteObjectStore('');
    return this.#finished > 1;
  }

  #locate(error: unknown, store?: string): unknown {
    const { objectStoreNames: names, mode } = this.native;
    store ??= names.length === 1 && mode !== 'versionchange' ? names[0] : undefined;
    return toError(error, { database: this.environment.database, store });
  }

  #failWith(error: unknown, task?: Task): void {
    this.fail({ error: this.#locate(error, task?.store), task });
  }

  #record(failure: Failure): void {
    if (this.#failure) return;
    this.#failure = failure;
    const tasks = new Set([failure.task, ...this.#running.values(), ...this.#waiting.splice(0)]);
    this.#running.clear();
    for (const task of tasks) task?.error(failure.error);
  }

  #onRequestError(event: Event): void {
    const { error } = event.target as IDBRequest;
    // A rollback fails every open request with AbortError; the abort event has the real cause.
    if (event.defaultPrevented || error?.name === 'AbortError') return;
    // Firefox would report the error to `window.onerror` as well.
    event.preventDefault();
    // Requests finish in order, so this one belongs to the task that has waited longest.
    const task = this.#running.values().next().value;
    try {
      task?.steps.throw(error);
      this.#failWith(error);
    } catch (detailed) {
      // This counts even if it is too late to roll back: an early commit had this one write only.
      const failure = { error: this.#locate(detailed, task?.store), task };
      this.fail(failure);
      this.#record(failure);
    }
  }

  #drain(): void {
    while (this.#active && !this.#lock) {
      const task = this.#waiting.shift();
      if (!task) return;
      if (task.exclusive && this.native.mode !== 'readonly') this.#lock = task;
      this.#idleSince = undefined;
      this.#advance(task);
    }
  }

  #advance(task: Task, previous?: IDBRequest): void {
    let step;
    try {
      step = task.steps.next();
    } catch (error) {
      if (!this.#failure) return this.#failWith(error, task);
    }
    // The task's own function may have rolled back.
    if (this.#failure) {
      task.error(this.#failure.error);
    } else if (step?.done) {
      if (this.#lock === task) this.#lock = undefined;
      task.next(step.value);
    } else if (step) {
      this.#await(step.value, task, previous);
    }
  }

  #await(request: IDBRequest, task: Task, previous?: IDBRequest): void {
    this.#running.set(request, task);
    // It needs no chance to roll back. Committing at once saves a round trip, and taking the result
    // at `complete` saves an event.
    if (task.sole) return (this.native as Partial<IDBTransaction>).commit?.();
    // A cursor answers through the same request again.
    if (request === previous) return;
    // Microtasks run between two listeners while the transaction is still active, so an
    // `await` chain has made its next request by the time `#settle` looks.
    request.addEventListener('success', this.#resume);
    request.addEventListener('success', this.#settle);
  }

  readonly #resume = (event: Event): void => {
    const request = event.target as IDBRequest;
    const task = this.#running.get(request);
    if (!task) return;
    this.#running.delete(request);
    this.#active = true;
    this.#advance(task, request);
    this.#drain();
  };

  /** The browser commits once no request is open, so one is kept open while the callback waits. */
  readonly #settle = (): void => {
    if (this.#held && !this.#failure && !this.#running.size) this.#tryPing();
    this.#active = false;
  };

  #tryPing(): boolean {
    const steps = this.#idle();
    try {
      const request = steps.next().value as IDBRequest;
      this.#await(request, { steps, next: () => undefined, error: () => undefined });
      return true;
    } catch {
      return false;
    }
  }

  *#idle(): Steps<void> {
    if (yield* this.ping()) this.#idleSince = undefined;
    // The clock starts at the first answer: time spent queued behind others is not idle time.
    const now = performance.now();
    const { idleTimeout } = this.environment;
    if (!this.#held || this.#waiting.length || now - (this.#idleSince ??= now) <= idleTimeout) {
      return;
    }
    throw new IndexedDBError(
      'timeout',
      `The transaction waited over ${idleTimeout} ms for its callback and was rolled back. Usual ` +
        'causes: the network, a stream that never completes, a second transaction on the same store.',
    );
  }
}
