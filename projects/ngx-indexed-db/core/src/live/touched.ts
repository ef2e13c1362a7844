import { hash, keyId } from '../query/key-text';
import { Key } from '../query/keys';
import { MAX_LOGGED_ROWS } from '../transaction/write-log';

/**
 * Hashes of the primary keys that commits wrote, or `null` if any row may have changed. Blobs
 * cannot be compared, so a row that holds one counts as unchanged only if its hash is not among
 * these.
 */
export type Touched = readonly number[] | null;

export function touchedBy(keys: readonly Key[]): Touched {
  return keys.map((key) => hash(keyId(key)));
}

export function mergeTouched(a: Touched, b: Touched): Touched {
  return a && b && a.length + b.length <= 2 * MAX_LOGGED_ROWS ? a.concat(b) : null;
}
