import { hash, keyId } from '../query/key-text';
import { Key } from '../query/keys';
import { MAX_LOGGED_ROWS, RowWrite } from '../transaction/write-log';

/**
 * Hashes of the primary keys that commits wrote, or `null` if any row may have changed. They tell
 * which rows with a Blob are sure to be the same, without giving away a key.
 */
export type Touched = readonly number[] | null;

/** What a commit did to one store. */
export interface Change {
  readonly touched: Touched;
  /** The rows themselves, for a commit of this connection. */
  readonly rows?: readonly RowWrite[];
  /** Whether reads under way are sure to see it: they wait for this service's own upgrade. */
  readonly beforeReads?: boolean;
}

export function toChange(rows: readonly RowWrite[] | undefined): Change {
  return { rows, touched: rows?.map((row) => hash(keyId(row.key as Key))) ?? null };
}

export function mergeTouched(a: Touched, b: Touched): Touched {
  return a && b && a.length + b.length <= MAX_LOGGED_ROWS ? [...a, ...b] : null;
}
