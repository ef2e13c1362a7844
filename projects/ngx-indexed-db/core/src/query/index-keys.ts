import { typeOf } from '../errors';
import { IndexShape } from '../transaction/store-context';
import { Fields, valueAt } from './key-path';
import { asKey, Key } from './keys';

/** The keys under which the standard says that an index lists a row. */
export function indexKeys(row: unknown, { keyPath, multiEntry, keysOf }: IndexShape): Key[] {
  if (keysOf) return keysOf(row) as Key[];
  const field = valueAt(row, keyPath);
  const keys: Key[] = [];
  for (const value of multiEntry && Array.isArray(field) ? field : [field]) {
    const key = asKey(value);
    if (key !== undefined) keys.push(key);
  }
  return keys;
}

/**
 * Whether every browser agrees with `indexKeys` on this row. They differ over arrays that are only
 * in part keys, binary data inside an array, and the fields of built-in objects.
 */
export function isOrdinary(row: unknown, { keyPath, keysOf }: IndexShape): boolean {
  if (keysOf) return true;
  const compound = typeof keyPath !== 'string';
  // The full check would be a quarter of the work on each row that a plan tests.
  if (!compound && holdsPrimitive(row as Fields | undefined, keyPath)) return true;
  return (compound ? keyPath : [keyPath]).every((path) => {
    let value = row;
    for (const name of path ? path.split('.') : []) {
      if (value === undefined || value === null) return true;
      if (typeOf(value) !== 'Object') return false;
      value = valueAt(value, name);
    }
    const key = asKey(value);
    if (key === undefined) return !Array.isArray(value) && !isBinary(value);
    return isBinary(value) ? !compound : !nestsBinary(key);
  });
}

/** Whether a key is an array with binary data in it. */
export function nestsBinary(key: Key): boolean {
  return Array.isArray(key) && (key as unknown[]).flat(99).some(isBinary);
}

function holdsPrimitive(row: Fields | undefined, path: string): boolean {
  return row?.constructor === Object && !path.includes('.') && typeof row[path] !== 'object';
}

function isBinary(value: unknown): boolean {
  return ArrayBuffer.isView(value) || typeOf(value) === 'ArrayBuffer';
}
