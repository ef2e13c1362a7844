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

/** Reads the signal only for a collector, whose computation is then to follow it. */
export function noteName(name: Signal<unknown>): void {
  collecting?.set(name, name());
}
