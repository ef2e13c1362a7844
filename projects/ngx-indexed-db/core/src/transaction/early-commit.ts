import { Failure, Task, Traits } from './task';
import { WriteLog } from './write-log';

const LEAVING = ['visibilitychange', 'pagehide', 'beforeunload', 'unload', 'freeze'];

/** Whether this code runs for an event after which the page may never hear another. */
export function isLeaving(): boolean {
  return LEAVING.includes((globalThis as { event?: Event }).event?.type ?? '');
}

/** Whether an operation makes all of its requests at once, and needs none of their answers. */
export function isOneRound(traits: Traits | undefined): boolean {
  return !!traits?.blind && !traits.exclusive;
}

/**
 * A commit that does not wait for the answers to its requests. That saves a round trip, and is the
 * only way for a write to outlive its page.
 */
export class EarlyCommit {
  /** The tasks whose requests have failed after the call of `commit()`. */
  readonly refusals = new Map<Task, Failure>();
  readonly #separate: boolean;

  private constructor(separate: boolean) {
    this.#separate = separate;
  }

  /** Commits if that is safe. Tasks are `separate` if each may succeed or fail by itself. */
  static attempt(
    native: IDBTransaction,
    tasks: readonly Task[],
    separate: boolean,
  ): EarlyCommit | undefined {
    if (!isSafe(native, tasks, separate)) return undefined;
    try {
      native.commit();
      return new EarlyCommit(separate);
    } catch {
      // The method is missing, or the transaction is not active. It commits by itself later.
      return undefined;
    }
  }

  /** Fails the refused tasks of a transaction that completed all the same. Gives its own failure. */
  conclude(log: WriteLog): Failure | undefined {
    for (const [task, { error }] of this.refusals) {
      if (!this.#separate || !task.traits?.indivisible) {
        (error as Error).message += ' The browser stored the other rows all the same.';
        log.expect(task.store!.name, Infinity);
      }
      task.error(error);
    }
    return this.#separate ? undefined : this.refusals.values().next().value;
  }
}

/**
 * Whether a request that fails after `commit()` cannot leave a caller's work half stored. As the
 * page goes, a failure of the disk is risked, since the work would be lost otherwise.
 */
function isSafe(native: IDBTransaction, tasks: readonly Task[], separate: boolean): boolean {
  if (!tasks.length || !tasks.every((task) => isOneRound(task.traits))) return false;
  const divisible =
    separate || tasks.length === 1 ? tasks.filter((task) => !task.traits?.indivisible) : tasks;
  if (!divisible.length || rollsBackAfterCommit(native)) return true;
  return isLeaving() && !divisible.some(({ traits, store }) => traits?.refusable?.(store!));
}

/**
 * After `commit()`, Firefox and fake-indexeddb store the other writes though one has failed. No
 * harmless request can test for that, so this looks for a field that only Chromium has.
 */
function rollsBackAfterCommit(native: IDBTransaction): boolean {
  const { IDBVersionChangeEvent: event } = globalThis as Partial<typeof globalThis>;
  return !!event && 'dataLoss' in event.prototype && native instanceof IDBTransaction;
}
