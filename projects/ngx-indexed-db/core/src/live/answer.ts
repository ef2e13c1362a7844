import { map, Observable, toArray } from 'rxjs';
import { Matcher, Position } from '../query/matcher';
import { Touched } from './touched';
import { RowState } from './watcher';

/** What one kind of live query knows: how to read, how to follow a commit, and what to emit. */
export interface Answer<T> {
  /** Reads afresh on subscription, and completes. */
  readonly read: Observable<unknown>;
  /** About how many rows the last read took, or 0 if `patch` would be of no use. */
  cost(): number;
  /** Follows commits in memory. Returns false, or throws, if it cannot be sure. */
  patch(rows: readonly RowState[]): boolean;
  /** After a patch that left a window short of rows, what reads those behind it. */
  refill?(): Observable<unknown> | undefined;
  /** The values to emit: none if the answer is the same as last time. */
  take(touched: Touched): T[];
}

/** Whatever a transaction emits. Nothing is known of it, so every commit runs it again. */
export function callbackAnswer<T>(transaction: Observable<T>): Answer<T> {
  let values: T[] = [];
  return {
    read: transaction.pipe(
      toArray(),
      map((all) => (values = all)),
    ),
    cost: () => 0,
    patch: () => false,
    take: () => values.splice(0),
  };
}

/** Whether the browser is sure to agree with the matcher on these rows. */
export function isSure(states: readonly RowState[], matcher: Matcher): boolean {
  return states.every(({ image }) => !image.length || matcher.isSure(image[0]));
}

export function placeOf({ key, image }: RowState, matcher: Matcher): Position | undefined {
  return image.length ? matcher.place(key, image[0]) : undefined;
}
