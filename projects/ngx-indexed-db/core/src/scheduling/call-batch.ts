import { Subscriber } from 'rxjs';
import { hasCode, isTransient } from '../errors';
import { Operation } from '../store/operation';
import { stepsOf } from '../store/transaction-runner';
import { isLeaving, isOneRound } from '../transaction/early-commit';
import { Host } from '../transaction/environment';
import { StoreContext } from '../transaction/store-context';
import { Failure, Task } from '../transaction/task';
import { Transaction } from '../transaction/transaction';
import { deliver } from './deliver';
import { Job } from './scheduler';

interface Call {
  readonly operation: Operation<unknown>;
  readonly subscriber: Subscriber<unknown>;
  task?: Task;
  value?: unknown;
  /** Why the latest try failed. If that one was committed, only this call failed. */
  refusal?: Failure;
  /** Set once the call is known to have caused a rollback. Later tries leave it out. */
  failure?: Failure;
}

/**
 * One-call operations on one store that share a transaction. If it rolls back, the call at fault
 * keeps its error and the calls are tried again in two halves, so that even a failed commit is
 * narrowed down to its cause.
 */
export class CallBatch implements Job {
  readonly mode: IDBTransactionMode;
  holdsStores = false;
  certain = false;
  readonly #host: Host;
  /** The calls still to answer. Each group is one transaction. */
  readonly #groups: Call[][] = [[]];
  /** Whether no further call may join. */
  #sealed = false;
  /** How many of the calls still have their subscriber. */
  #listening = 0;
  #transaction?: Transaction;

  /** The calls are on the first of `stores`. The others are for its hooks. */
  constructor(
    readonly stores: readonly string[],
    writes: boolean | undefined,
    host: Host,
  ) {
    this.mode = writes ? 'readwrite' : 'readonly';
    this.#host = host;
  }

  get cancelled(): boolean {
    return this.mode === 'readonly' && !this.#listening;
  }

  /** Takes a call if it can share this transaction. The first call always can. */
  join(operation: Operation<unknown>, subscriber: Subscriber<unknown>): boolean {
    if (this.#sealed) return false;
    const [calls] = this.#groups;
    if (calls.length) {
      if (operation.callsBack || this.cancelled || (operation.writes && this.mode === 'readonly')) {
        return false;
      }
      // One call that needs an answer would keep the others from outliving the page.
      if (
        isLeaving() &&
        !(isOneRound(operation) && calls.every((call) => isOneRound(call.operation)))
      ) {
        return false;
      }
      this.holdsStores = true;
    }
    this.#sealed = !!operation.callsBack;
    this.#listening++;
    calls.push({ operation, subscriber });
    subscriber.add(() => {
      this.#listening--;
      if (this.cancelled) this.#transaction?.stop();
    });
    return true;
  }

  start(_db: IDBDatabase, transaction: Transaction): void {
    const store = new StoreContext(transaction, this.stores[0]);
    const calls = this.#groups[0].filter((call) => !call.failure);
    let left = calls.length;
    this.#sealed = true;
    this.#transaction = transaction;
    this.certain =
      isLeaving() &&
      calls.every(({ operation }) => isOneRound(operation) && !operation.refusable?.(store));
    for (const call of calls) {
      call.refusal = undefined;
      call.task = {
        store,
        traits: call.operation,
        steps: stepsOf(call.operation, store),
        next: (value) => {
          call.value = value;
          // Reads have no commit to wait for.
          if (!--left && this.mode === 'readonly') this.#answer(this.#groups[0].splice(0));
        },
        error: (error) => (call.refusal = { error }),
      };
      if (!transaction.run(call.task)) return;
    }
    transaction.finish(true);
  }

  end(failure: Failure | undefined, mayRetry: boolean): boolean {
    const groups = this.#groups;
    this.#sealed = true;
    // If the connection was lost under the commit, nobody knows its fate, so nothing is tried again.
    if (failure && (!mayRetry || (!failure.task && hasCode(failure.error, 'connection-lost')))) {
      this.#answer(groups.splice(0).flat(), failure);
      return false;
    }
    if (isTransient(failure?.error) && !groups[0].some((call) => call.operation.callsBack)) {
      return true;
    }
    const calls = groups.shift() ?? [];
    if (!failure || calls.length < 2) {
      this.#answer(calls, failure);
    } else {
      const culprit = failure.task && calls.find((call) => call.task === failure.task);
      if (culprit) culprit.failure = failure;
      groups.unshift(calls.splice(0, calls.length >> 1), calls);
    }
    return groups.length > 0;
  }

  #answer(calls: readonly Call[], common?: Failure): void {
    if (!calls.length) return;
    this.#host.inside(() => {
      for (const { operation, subscriber, value, refusal, failure = common ?? refusal } of calls) {
        deliver(this.#host, subscriber, [value], failure, operation.writes);
      }
    });
  }
}
