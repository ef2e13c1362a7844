import { invalidArgument } from '../errors';
import { decodeKey, encodeKey, hash, KeyText } from './key-text';
import { Key } from './keys';
import { Position } from './matcher';
import { QuerySpec } from './spec';

/** Where a page ended, and how many rows the pages so far held: `$limit` spans them all. */
export interface Bookmark extends Position {
  readonly shown: number;
}

type SortText = KeyText | boolean | null;

/**
 * Base64url of the UTF-8 JSON `[1, key, primaryKey, shown, checksum]`, or under `$orderBy` of
 * `[2, key, primaryKey, shown, sortValues, checksum]`. The checksum also covers the store, the index
 * and the order, as the place means nothing in another. Tokens outlive releases in URLs, so both
 * formats have to stay readable.
 */
export function encodeToken(bookmark: Bookmark, store: string, spec: QuerySpec): string {
  const fields: unknown[] = [
    1,
    encodeKey(bookmark.key),
    encodeKey(bookmark.primaryKey),
    bookmark.shown,
  ];
  const order: unknown[] = [store, spec.index, !!spec.descending];
  if (spec.sort.length) {
    fields[0] = 2;
    fields.push(spec.sort.map((_, i) => mapKey(bookmark.sort![i], (key: Key) => encodeKey(key))));
    order.push(spec.sort.map(({ field, descending, collator }) => [field, descending, !!collator]));
  }
  const checksum = hash(JSON.stringify([fields, ...order]));
  const bytes = new TextEncoder().encode(JSON.stringify([...fields, checksum]));
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''))
    .replaceAll('+', '-')
    .replaceAll('/', '_')
    .replaceAll('=', '');
}

export function decodeToken(token: string, store: string, spec: QuerySpec): Bookmark {
  try {
    const binary = atob(token.replaceAll('-', '+').replaceAll('_', '/'));
    const json = new TextDecoder().decode(Uint8Array.from(binary, (char) => char.charCodeAt(0)));
    const [, key, primaryKey, shown, values] = JSON.parse(json) as [
      number,
      KeyText,
      KeyText,
      number,
      SortText[],
    ];
    const sort = spec.sort.map((_, i) => mapKey(values[i], (text: KeyText) => decodeKey(text)));
    const bookmark = { key: decodeKey(key), primaryKey: decodeKey(primaryKey), shown, sort };
    if (encodeToken(bookmark, store, spec) === token) return bookmark;
  } catch {
    // Every kind of damage gets the one error below.
  }
  throw invalidArgument('`after`', 'the token of a page in the same order', token);
}

function mapKey<From, To>(
  value: From | boolean | null,
  map: (key: From) => To,
): To | boolean | null {
  return value === null || typeof value === 'boolean' ? (value as boolean | null) : map(value);
}
