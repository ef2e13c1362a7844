import { Steps } from './steps';
import { StoreContext } from './store-context';

/** What a transaction has to know of an operation. */
export interface Traits {
  /** Whether it may make requests in several rounds, so that later tasks have to wait for it. */
  readonly exclusive?: boolean;
  /** Whether it only writes, so that what it stores cannot depend on a stored row. */
  readonly blind?: boolean;
  /** Whether it is a single request, which cannot be left half done. */
  readonly indivisible?: boolean;
  /** Whether anything but the disk could make one of its writes fail. */
  refusable?(store: StoreContext): boolean;
}

/** One operation on its way through a transaction. */
export interface Task<T = unknown> {
  readonly store?: StoreContext;
  readonly traits?: Traits;
  readonly steps: Steps<T>;
  next(value: T): void;
  error(error: unknown): void;
}

/** The first cause of a rollback, and the task at fault if there is one. */
export interface Failure {
  readonly error: unknown;
  readonly task?: Task;
}

/** Where operations wait for their turn: a transaction, or a hook that runs inside one. */
export interface TaskQueue {
  /** Whether a task given to `run` now would start at once. */
  readonly ready: boolean;
  /** Runs a task after those given so far. Returns false if it is too late. */
  run<T>(task: Task<T>): boolean;
  /** Makes the running task exclusive. It can do so only before it first waits. */
  claim(): void;
}
