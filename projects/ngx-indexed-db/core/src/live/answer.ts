import { Observable } from 'rxjs';
import { Touched } from './touched';
import { RowState } from './watcher';

/** What one kind of live query knows: how to read, how to follow a commit, and what to emit. */
export interface Answer<T> {
  /** Reads afresh on subscription, and completes. */
  readonly read: Observable<unknown>;
  /** How many keys and rows the last read took, or 0 if `patch` would be of no use. */
  cost(): number;
  /** Follows commits in memory. Returns false, or throws, if it cannot be sure. */
  patch(rows: readonly RowState[]): boolean;
  /** After a patch that left a window short of rows, what reads those behind it. */
  refill?(): Observable<unknown> | undefined;
  /** The values to emit: none if the answer is the same as last time. */
  take(touched: Touched): T[];
}
