import { describe, IndexedDBError, invalidArgument, typeOf, VALID_KEYS } from '../errors';

/** A key as IndexedDB hands it back: binary data is always an `ArrayBuffer`. */
export type Key = number | string | Date | ArrayBuffer | Key[];

/** A key of a computed index, which can also be or hold a boolean or `null`. */
export type LooseKey = Key | boolean | null | LooseKey[];

/** A private copy of `value` as a key, or `undefined` if it is not one. */
export function asKey(value: unknown): Key | undefined;
export function asKey(value: unknown, loose: boolean, parents?: unknown[]): LooseKey | undefined;
export function asKey(value: unknown, loose = false, parents?: unknown[]): LooseKey | undefined {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return Number.isNaN(value) ? undefined : value;
  if (value === null || typeof value === 'boolean') return loose ? value : undefined;
  if (Array.isArray(value)) {
    if (parents?.includes(value)) return undefined;
    const path = parents ? [...parents, value] : [value];
    const parts: LooseKey[] = [];
    for (const part of value) {
      const key = asKey(part, loose, path);
      if (key === undefined) return key;
      parts.push(key);
    }
    return parts;
  }
  const type = typeOf(value);
  try {
    if (type === 'ArrayBuffer') return (value as ArrayBuffer).slice(0);
    if (ArrayBuffer.isView(value)) {
      return new Uint8Array(value.buffer, value.byteOffset, value.byteLength).slice().buffer;
    }
  } catch {
    // The buffer was transferred, and has no bytes to read.
    return undefined;
  }
  return type === 'Date' && !Number.isNaN(Number(value)) ? new Date(Number(value)) : undefined;
}

/** Like `asKey`, but throws `invalid-key`. */
export function toKey(value: unknown): Key {
  return asKey(value) ?? refuse(value);
}

/** Like `toKey`, for an index that may turn out to be a computed one. */
export function toLooseKey(value: unknown): LooseKey {
  return value === null ? value : (asKey(value, true) ?? refuse(value));
}

function refuse(value: unknown): never {
  throw new IndexedDBError('invalid-key', `Cannot use ${describe(value)} as a key. ${VALID_KEYS}`);
}

/** The kinds of key, in the order that IndexedDB sorts them. */
export const NUMBER = 0;
export const DATE = 1;
export const STRING = 2;
export const BINARY = 3;
export const ARRAY = 4;

export function kindOf(key: Key): number {
  if (typeof key === 'number') return NUMBER;
  if (typeof key === 'string') return STRING;
  if (Array.isArray(key)) return ARRAY;
  return 'byteLength' in key ? BINARY : DATE;
}

/** The order of `indexedDB.cmp`, without a backend: queries are built before there is one. */
export function compareKeys(a: Key, b: Key, collator?: Pick<Intl.Collator, 'compare'>): number {
  const kind = kindOf(a);
  if (kind !== kindOf(b)) return kind - kindOf(b);
  if (collator && kind === STRING) return collator.compare(a as string, b as string);
  if (kind < BINARY) return a < b ? -1 : a > b ? 1 : 0;
  const left = partsOf(a);
  const right = partsOf(b);
  for (let i = 0; i < left.length && i < right.length; i++) {
    const order = compareKeys(left[i], right[i], collator);
    if (order) return order;
  }
  return left.length - right.length;
}

/** The elements of an array key, or the bytes of a binary one. */
export function partsOf(key: Key): Key[] {
  return Array.isArray(key) ? key : [...new Uint8Array(key as ArrayBuffer)];
}

/** Private copies of a list of keys. */
export function toKeys(keys: unknown): Key[] {
  return Array.from(requireKeyList(keys), toKey);
}

export function requireKeyList(keys: unknown): unknown[] {
  if (Array.isArray(keys)) return keys;
  throw invalidArgument('The keys', 'an array', keys);
}
