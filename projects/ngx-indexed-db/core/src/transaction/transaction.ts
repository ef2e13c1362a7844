import { Observable, Subscription } from 'rxjs';
import {
  asTransient,
  fromNative,
  IndexedDBError,
  isNative,
  standardError,
  toError,
} from '../errors';
import { EarlyCommit } from './early-commit';
import { Environment } from './environment';
import { KeepAlive } from './keep-alive';
import { Failure, Task, TaskQueue } from './task';
import { WriteLog } from './write-log';

/** How long the transactions of a closed connection have to report their own end, in ms. */
const LAST_WORD = 200;

/** The life of one native transaction: tasks in order, waiting for a callback, and the outcome. */
export class Transaction implements TaskQueue {
  /** Whether the caller has had the native transaction, and may be making requests on it. */
  exposed = false;
  /**
   * How many subscriptions there have been to the results of its operations. Each may call another
   * operation when its result comes.
   */
  listeners = 0;
  /** Ends with the transaction. */
  readonly teardown = new Subscription();
  readonly keepAlive: KeepAlive;
  /** The tasks that have not begun, in order. */
  readonly #waiting: Task[] = [];
  /** The tasks that have begun, by the request that each waits for. */
  readonly #running = new Map<IDBRequest, Task>();
  readonly #onEnd: (failure: Failure | undefined) => void;
  /** The exclusive task that is running. No other begins until it has ended. */
  #lock?: Task;
  /** The task whose steps are running right now. */
  #stepping?: Task;
  /** Whether the native transaction is known to accept requests right now. */
  #active = false;
  /** Whether `begin` is running. Requests then get their listeners only at its end. */
  #beginning = false;
  #held = false;
  #ended = false;
  #early?: EarlyCommit;
  #failure?: Failure;

  constructor(
    readonly native: IDBTransaction,
    readonly environment: Environment,
    readonly log: WriteLog,
    onEnd: (failure: Failure | undefined) => void,
  ) {
    this.#onEnd = onEnd;
    this.keepAlive = new KeepAlive(native, environment.idleTimeout);
    native.addEventListener('complete', () => {
      this.#onComplete();
    });
    native.addEventListener('abort', () => {
      const [refusal] = this.#early?.refusals.values() ?? [];
      this.#record(refusal ?? { error: this.locate(native.error ?? standardError('aborted')) });
      this.#end(false);
    });
    native.addEventListener('error', (event) => {
      this.#onRequestError(event);
    });
  }

  get failure(): Failure | undefined {
    return this.#failure;
  }

  /** Whether it is waiting for a callback to end. */
  get held(): boolean {
    return this.#held;
  }

  get ready(): boolean {
    return this.#active && !this.#lock && !this.#waiting.length;
  }

  /** Runs the work that opens the transaction. Call it in the task that made the native one. */
  begin(work: () => void): void {
    this.#active = this.#beginning = true;
    work();
    this.#beginning = false;
    if (!this.#early) for (const request of this.#running.keys()) this.#listen(request);
    this.#settle();
  }

  /** Keeps the transaction alive until `source` ends, and rolls back if it errors. */
  hold(source: Observable<unknown>, next?: (value: unknown) => void, ended?: () => void): void {
    this.#held = true;
    const subscription = source.subscribe({
      next: (value) => {
        if (!this.#failure) next?.(value);
      },
      error: (error: unknown) => this.fail({ error }),
      complete: () => {
        this.#held = false;
        ended?.();
      },
    });
    this.teardown.add(subscription);
  }

  run<T>(task: Task<T>): boolean {
    return this.environment.host.outside(() => {
      if (this.#ended || this.#failure || this.#early) return false;
      // With no request of ours under way, only trying one tells whether the transaction lives.
      if (!this.#active && !this.#running.size && !this.#tryPing()) return false;
      this.log.blind &&= !!task.traits?.blind;
      this.#waiting.push(task);
      this.#drain();
      return true;
    });
  }

  claim(): void {
    this.#lock = this.#stepping;
  }

  /** Says that no task will follow. Tasks are `separate` if each may succeed or fail by itself. */
  finish(separate: boolean): void {
    if (this.#failure || this.#lock || this.#waiting.length || this.exposed) return;
    this.#early ??= EarlyCommit.attempt(this.native, [...this.#running.values()], separate);
    if (this.#early) this.log.committing();
  }

  /** Rolls back. Returns false if it is too late for that. */
  fail(failure: Failure): boolean {
    if (this.#ended || this.#early) return false;
    if (this.#failure) return true;
    if (!this.#abort()) {
      // The browser is committing or rolling back already, and its event will tell which and why.
      if (failure.task) this.#waiting.push((this.#lock = failure.task));
      return false;
    }
    this.#record(failure);
    return true;
  }

  /** Ends a transaction that nobody listens to any more. */
  stop(): void {
    this.teardown.unsubscribe();
    if (this.#unfinished) this.#failWith(standardError('aborted'));
  }

  /** A frozen page hears no event, so whatever still needs one would hold up every other tab. */
  freeze(): void {
    if (!this.#unfinished) return;
    const message = 'The page was frozen, so its transaction was rolled back. Try again.';
    this.#failWith(asTransient(this.locate(new IndexedDBError('aborted', message))));
  }

  /** The browser has closed the connection. It may then send neither `complete` nor `abort`. */
  abandon(): void {
    const failure = { error: this.locate(standardError('connection-lost')) };
    this.fail(failure);
    setTimeout(() => {
      if (this.#ended) return;
      this.#record(failure);
      this.#end(false);
    }, LAST_WORD);
  }

  /** Makes an error final, with the place where it happened. */
  locate(error: unknown, store?: string): unknown {
    const { objectStoreNames: names, mode } = this.native;
    store ??= names.length === 1 && mode !== 'versionchange' ? names[0] : undefined;
    // Work on no store in particular runs under the empty name.
    if (store === '') store = undefined;
    return toError(error, { database: this.environment.database, store });
  }

  #abort(): boolean {
    try {
      this.native.abort();
      return true;
    } catch {
      return false;
    }
  }

  /** Whether it still needs an event in order to go on. */
  get #unfinished(): boolean {
    return this.#held || this.#running.size > 0 || this.exposed;
  }

  #failWith(error: unknown, task?: Task): void {
    this.fail({ error: this.locate(error, task?.store?.name), task });
  }

  /** Notes the first failure, and gives its error to every unfinished task. */
  #record(failure: Failure): void {
    if (this.#failure) return;
    this.#failure = failure;
    const tasks = new Set([failure.task, ...this.#running.values(), ...this.#waiting.splice(0)]);
    this.#running.clear();
    for (const task of tasks) task?.error(failure.error);
  }

  #onComplete(): void {
    if (this.#ended) return;
    // Chromium accepts an `abort()` that comes too late to stop the commit.
    if (this.#failure && !this.#held && this.native.mode === 'readwrite') {
      this.environment.host.report(this.#failure.error);
      this.#failure = undefined;
    }
    const early = this.#early;
    for (const task of this.#running.values()) if (!early?.refusals.has(task)) this.#advance(task);
    this.#failure ??= early?.conclude(this.log);
    this.#end(true);
  }

  #end(committed: boolean): void {
    if (this.#ended) return;
    this.#ended = true;
    for (const task of this.#waiting) task.error(this.locate(standardError('transaction-ended')));
    this.teardown.unsubscribe();
    this.log.end(committed);
    this.#onEnd(this.#failure);
  }

  #onRequestError(event: Event): void {
    const request = event.target as IDBRequest;
    const error = request.error!;
    // A rollback fails every open request with AbortError; the abort event has the real cause.
    if (error.name === 'AbortError') return;
    // fake-indexeddb has another name for it.
    if (event.defaultPrevented || (event as { canceled?: boolean }).canceled) {
      this.#resume(event);
      return this.#settle();
    }
    // Firefox would report the error to `window.onerror` as well.
    event.preventDefault();
    // Chromium refuses an oversized write with an event from within the call.
    if (this.#stepping) return this.#failWith(error, this.#stepping);
    // Requests finish in order, so one that no task waits for belongs to the first that has not had all answers.
    const refused = this.#early?.refusals;
    const task =
      this.#running.get(request) ??
      [...this.#running].find(
        ([last]) => !refused || last.readyState === 'pending' || last.error === error,
      )?.[1];
    if (task && refused?.has(task)) return;
    let cause: unknown = error;
    try {
      task?.steps.throw(error);
    } catch (detailed) {
      // Writes explain their own failures, so one that is left as it was is a read's.
      cause = isNative(detailed) ? fromNative(detailed, true) : detailed;
    }
    const failure = { error: this.locate(cause, task?.store?.name), task };
    if (refused && task) {
      refused.set(task, failure);
      this.#abort();
    } else {
      this.fail(failure);
      this.#record(failure);
    }
  }

  /** Begins the waiting tasks, up to and including the next exclusive one. */
  #drain(): void {
    while (this.#active && !this.#lock) {
      const task = this.#waiting.shift();
      if (!task) return;
      if (task.traits?.exclusive && this.native.mode !== 'readonly') this.#lock = task;
      this.keepAlive.reset();
      this.#advance(task);
    }
  }

  /** Runs a task's steps up to its next request, or to its end. */
  #advance(task: Task, previous?: IDBRequest): void {
    let step;
    try {
      this.#stepping = task;
      step = task.steps.next();
    } catch (error) {
      if (!this.#failure) return this.#failWith(error, task);
    } finally {
      this.#stepping = undefined;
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
    // A cursor answers through the same request again. An early commit needs no listener at all.
    if (request !== previous && !this.#beginning) this.#listen(request);
  }

  #listen(request: IDBRequest): void {
    // Microtasks run between two listeners while the transaction is still active, so an
    // `await` chain has made its next request by the time `#settle` looks.
    request.addEventListener('success', this.#resume);
    request.addEventListener('success', this.#settle);
  }

  readonly #resume = (event: Event): void => {
    const request = event.target as IDBRequest;
    const task = this.#running.get(request);
    if (!task || this.#early) return;
    this.#running.delete(request);
    this.#active = true;
    this.#advance(task, request);
    this.#drain();
  };

  /** With no request left open, the transaction is either kept alive or about to commit. */
  readonly #settle = (): void => {
    if (!this.#failure && !this.#running.size) {
      if (this.#held) this.#tryPing();
      else this.log.committing();
    }
    this.#active = false;
  };

  #tryPing(): boolean {
    const steps = this.keepAlive.wait(() => this.#held && !this.#waiting.length);
    try {
      const request = steps.next().value as IDBRequest;
      this.#await(request, { steps, next: () => undefined, error: () => undefined });
      return true;
    } catch {
      return false;
    }
  }
}
