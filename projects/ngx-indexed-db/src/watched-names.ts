// How `liveResource` learns which databases it shows, so that it can drop one user's rows as soon as a
// database takes the name of the next.
import { Signal, untracked } from '@angular/core';
import { Observable } from 'rxjs';

/** The name signals of some databases, each with the value that it had. */
export type WatchedNames = Map<Signal<unknown>, unknown>;

let collecting: WatchedNames | undefined;
let answering: Signal<unknown> | undefined;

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

/** Notes the database whose live query is emitting right now. That finds one which was made elsewhere. */
export function noteAnswering(names: WatchedNames): void {
  if (answering) names.set(answering, untracked(answering));
}

/**
 * Marks a new live query as one on the database of that name. Inside `collectNames` it reads the signal,
 * so that the caller follows it.
 */
export function named<T>(name: Signal<unknown>, answers: Observable<T>): Observable<T> {
  collecting?.set(name, name());
  return new Observable((subscriber) => {
    const next = (value: T): void => {
      const outer = answering;
      answering = name;
      subscriber.next(value);
      answering = outer;
    };
    return answers.subscribe({
      next,
      error: (error: unknown) => subscriber.error(error),
      complete: () => subscriber.complete(),
    });
  });
}
