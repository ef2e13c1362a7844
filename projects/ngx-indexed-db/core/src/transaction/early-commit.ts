import { Task, Traits } from './task';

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
 * Whether tasks that have just started can be committed without waiting for their answers. That
 * saves a round trip, and is the only way for a write to outlive its page. Tasks are `separate` if
 * each may succeed or fail by itself.
 */
export function mayCommitEarly(
  native: IDBTransaction,
  tasks: readonly Task[],
  separate: boolean,
): boolean {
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
