import { CallerError, fromNative, IndexedDBError, isNative } from '../errors';
import { Outcome } from '../store/transaction-runner';
import { TransactionStore } from '../store/transaction-store';
import { follow } from '../transaction/follow';
import { Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { Failure, Task, TaskQueue } from '../transaction/task';

const MAX_DEPTH = 100;

/**
 * One call of a hook. The write that caused it holds the transaction, so the hook's operations have a
 * queue of their own, which that write works off before it ends.
 */
export class HookRun implements TaskQueue {
  readonly ready = false;
  readonly #cause: StoreContext;
  /** The stores whose writes led here, in order. */
  readonly #chain: readonly string[];
  readonly #tasks: Task[] = [];
  #over = false;
  #claims = 0;

  constructor(cause: StoreContext) {
    this.#cause = cause;
    this.#chain = [...(cause.queue instanceof HookRun ? cause.queue.#chain : []), cause.name];
  }

  run<T>(task: Task<T>): boolean {
    if (this.#over || this.#cause.transaction.failure) return false;
    this.#tasks.push(task);
    return true;
  }

  claim(): void {
    this.#claims++;
  }

  /** Calls the hook, and lasts until what it returned has ended and its operations are done. */
  *call(stores: readonly string[], hook: (...stores: TransactionStore[]) => unknown): Steps<void> {
    const { transaction } = this.#cause;
    if (this.#chain.length > MAX_DEPTH) throw tooDeep(this.#chain);
    const state: { ended?: boolean; failure?: Failure } = {};
    // Anyone who listens to an operation, but for this, may call another in a microtask.
    let listeners = transaction.listeners;
    const subscription = follow(() => {
      const returned = hook(
        ...stores.map(
          (name) => new TransactionStore(new StoreContext(transaction, name, 'app', this)),
        ),
      );
      if (returned instanceof Outcome) listeners++;
      return returned;
    }).subscribe({
      error: (error: unknown) => (state.failure = { error }),
      complete: () => (state.ended = true),
    });
    // After a rollback these steps are not resumed, and the hook must not be left waiting.
    const end = (): void => {
      this.#over = true;
      subscription.unsubscribe();
      for (const task of this.#tasks.splice(0)) task.error(transaction.failure?.error);
    };
    transaction.teardown.add(end);

    while (
      !state.failure &&
      (!state.ended || this.#tasks.length || transaction.listeners > listeners)
    ) {
      if (this.#tasks.length) {
        yield* this.#runNext();
        transaction.keepAlive.reset();
      } else {
        ({ listeners } = transaction);
        yield* transaction.keepAlive.wait(() => !state.ended && !this.#tasks.length);
      }
    }
    if (state.failure) throw new CallerError('', { cause: state.failure.error });
    transaction.teardown.remove(end);
    end();
  }

  /** Runs one task that takes several rounds, or together all before such a one. */
  *#runNext(): Steps<void> {
    const stop = this.#tasks.findIndex((task) => task.traits?.exclusive);
    const group = this.#tasks.slice(0, stop < 0 ? Infinity : stop || 1);
    let task = group[0];
    try {
      const claims = this.#claims;
      const firstSteps: IteratorResult<IDBRequest>[] = [];
      for (task of group) {
        firstSteps.push(task.steps.next());
        if (this.#claims > claims) break;
      }
      group.length = firstSteps.length;
      for (const [i, each] of group.entries()) {
        task = each;
        const value: unknown = yield* resume(task.steps, firstSteps[i]);
        task.next(value);
      }
      this.#tasks.splice(0, group.length);
    } catch (error) {
      // It is final here, or the outer write would take it for its own.
      const explained = isNative(error) ? fromNative(error, true) : error;
      throw new CallerError('', {
        cause: this.#cause.transaction.locate(explained, task.store?.name),
      });
    }
  }
}

/** `yield*` for steps that have begun already. */
function* resume<T>(steps: Steps<T>, first: IteratorResult<IDBRequest, T>): Steps<T> {
  let step = first;
  while (!step.done) {
    try {
      yield step.value;
    } catch (error) {
      step = steps.throw(error);
      continue;
    }
    step = steps.next();
  }
  return step.value;
}

function tooDeep(chain: readonly string[]): IndexedDBError {
  const stores = Array.from(new Set(chain), (name) => `"${name}"`).join(', ');
  return new IndexedDBError(
    'invalid-argument',
    `The onWrite hooks of ${stores} have set each other off over ${MAX_DEPTH} times in a row. Let a hook write only if there is something to change.`,
  );
}
