import { invalidArgument } from '../errors';
import { decodeKey, encodeKey, hash, KeyText } from './key-text';
import { Position } from './matcher';
import { QuerySpec } from './query-builder';

/** Where a page ended, and how many rows the pages so far held: `$limit` spans them all. */
export interface Bookmark extends Position {
  readonly shown: number;
}

const FORMAT = 1;

/**
 * Base64url of the UTF-8 JSON `[format, key, primaryKey, shown, checksum]`. The checksum also
 * covers the store, index and direction, as the place means nothing in another order. Tokens
 * outlive releases in URLs, so this format has to stay readable.
 */
export function encodeToken(bookmark: Bookmark, store: string, spec: QuerySpec): string {
  const fields = [FORMAT, encodeKey(bookmark.key), encodeKey(bookmark.primaryKey), bookmark.shown];
  const checksum = hash(JSON.stringify([fields, store, spec.index, !!spec.descending]));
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
    const [, key, primaryKey, shown] = JSON.parse(json) as [number, KeyText, KeyText, number];
    const bookmark = { key: decodeKey(key), primaryKey: decodeKey(primaryKey), shown };
    if (encodeToken(bookmark, store, spec) === token) return bookmark;
  } catch {
    // Every kind of damage gets the one error below.
  }
  throw invalidArgument('`after`', 'the token of a page in the same order', token);
}
