// How `liveResource` learns which databases its function watches, so that it can drop one user's rows
// as soon as a database takes the name of the next.
import { Signal } from '@angular/core';

/** The name signals of some databases, each with the value that it had. */
export type WatchedNames = Map<Signal<unknown>, unknown>;

let collecting: WatchedNames | undefined;

/** Runs `work`, and notes the names of the databases that it makes live queries on. */
export function collectNames<T>(names: WatchedNames, work: () => T): T {
  const outer = collecting;
  collecting = names;
  try {
    return work();
  } finally {
    collecting = outer;
  }
}

/**
 * Called for each live query that is made. Inside `collectNames` it reads the signal, so that the
 * caller follows it. Elsewhere it does nothing.
 */
export function noteName(name: Signal<unknown>): void {
  collecting?.set(name, name());
}
