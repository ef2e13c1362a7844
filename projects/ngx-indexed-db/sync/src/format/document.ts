// A row as a document on the server. This is a stored format.
import { keyAt } from 'ngx-indexed-db/core';
import { SyncError } from '../sync-error';
import { decode, encode, Json, MAX_ROW_LENGTH, sameJson, tooLarge, typeOf } from './json-value';

const FORMAT = 1;
const ID = /^ngx:([^:]*):(.*)$/s;

/** For each device that has written a document, the number of its last write to it. */
export type Writes = Partial<Record<string, number>>;

/** What changes from one version of a document to the next. */
export interface Content {
  readonly rowVersion: number;
  readonly writes: Writes;
  /** Missing where the row is deleted. */
  readonly row?: Json;
}

/** Which row a document is about. */
export interface Place {
  readonly id: string;
  readonly store: string;
  readonly key: IDBValidKey;
}

/** The content of a document that the server has never had, or has removed. */
export const NOTHING: Content = { rowVersion: 1, writes: {} };

export function placeOf(store: string, key: IDBValidKey): Place {
  return { id: idPrefix(store) + JSON.stringify(encodeKey(key)), store, key };
}

export function idPrefix(store: string): string {
  return `ngx:${encodeURIComponent(store)}:`;
}

function encodeKey(key: IDBValidKey): Json {
  // As a key, -0 is 0.
  return Array.isArray(key) ? key.map(encodeKey) : encode(key === 0 ? 0 : key);
}

/** Whether an id claims to be one of ours. A database may hold other documents too. */
export function isOurs(id: string): boolean {
  return id.startsWith('ngx:');
}

/** Throws unless `placeOf` would give this very id, so that no row can have two. */
export function parseId(id: string): Place {
  const [, store, json] = ID.exec(id) ?? [];
  const key = keyAt(decode(JSON.parse(json)), '');
  const place = key === undefined ? key : placeOf(decodeURIComponent(store), key);
  if (place?.id !== id) throw new Error('The id holds no valid key');
  return place;
}

export function toDocument({ store, key }: Place, { row, ...content }: Content): object {
  // A deletion is a live document, as CouchDB lets any write replace a tombstone unchecked.
  const body = row === undefined ? { deleted: true } : { row };
  return { format: FORMAT, store, key: encodeKey(key), ...content, ...body };
}

/** Throws for a malformed document, and `outdated` for one of a later format. */
export function parseDocument(place: Place, doc: unknown): Content {
  if (doc === null) return NOTHING;
  // A backend could not load it.
  if (doc instanceof Error) throw doc;
  const fields = Object(doc) as Record<string, Json | undefined>;
  const { format, store, key, rowVersion = 1, writes = {}, row, deleted } = fields;
  if (isCount(format) && format > FORMAT) throw outdated(place.store);
  const wellFormed =
    format === FORMAT &&
    isCount(rowVersion) &&
    typeOf(writes) === 'Object' &&
    Object.entries(writes!).every(
      ([device, number]) => /^[a-z\d]+$/.test(device) && (number === 0 || isCount(number)),
    ) &&
    (deleted === true || row !== undefined);
  if (!wellFormed) throw new Error('it is no synced row');
  if (store !== place.store || !sameJson(encodeKey(place.key), key)) {
    throw new Error('its store or key disagrees with its id');
  }
  return { rowVersion, writes: writes as Writes, ...(deleted === true ? {} : { row }) };
}

/** The characters that a row takes as JSON. Throws if they are too many. */
export function lengthOf({ row = null }: Content): number {
  const { length } = JSON.stringify(row);
  if (length > MAX_ROW_LENGTH) throw new Error(`row ${tooLarge().message}`);
  return length;
}

export function outdated(store: string): SyncError {
  const message = `The server has rows of "${store}" from a newer version of this application. Reload the page.`;
  return new SyncError('outdated', message);
}

/** Whether a value is a whole number from 1. */
export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) > 0;
}
