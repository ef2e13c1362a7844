// Ways to handle a batch with few requests. The keys of a first sync are mostly neighbours, and one request
// for their range is several times faster than one for each.
import { ObjectStore, QueryOf } from 'ngx-indexed-db/core';
import { lastValueFrom } from 'rxjs';

/** The most rows that sync handles in one transaction. */
export const BATCH_SIZE = 1000;

/** Up to this many keys, a request for each is the fastest. */
const FEW_KEYS = 16;

/** The next batch of a store's keys. */
export function keysAfter<Row>(
  store: ObjectStore<Row>,
  last: IDBValidKey | undefined,
): Promise<IDBValidKey[]> {
  const first = store.query().$limit(BATCH_SIZE);
  return lastValueFrom(store.getAllKeys(last === undefined ? first : first.$gt(last)));
}

export async function hasRows<Row>(store: ObjectStore<Row>): Promise<boolean> {
  return (await lastValueFrom(store.getAllKeys(store.query().$limit(1)))).length > 0;
}

/** Like `findMany`. */
export async function findBatch<Row>(
  store: ObjectStore<Row>,
  keys: readonly IDBValidKey[],
): Promise<(Row | undefined)[]> {
  const span = await spanOf(store, keys);
  if (!span) return lastValueFrom(store.findMany(keys));
  const rows = span.keys.length ? await lastValueFrom(store.getAll(span.query)) : [];
  const byKey = new Map(span.keys.map((key, i) => [key, rows[i]]));
  return keys.map((key) => byKey.get(key));
}

/** Like `deleteMany`. */
export async function deleteBatch<Row>(
  store: ObjectStore<Row>,
  keys: readonly IDBValidKey[],
): Promise<void> {
  const span = await spanOf(store, keys);
  if (span) store.deleteWhere(span.query);
  else store.deleteMany(keys);
}

/**
 * What a store has from the lowest of these keys to the highest, if it has no other key there. Another row
 * must not even be read, as it may be one that cannot be.
 */
async function spanOf<Row>(
  store: ObjectStore<Row>,
  keys: readonly IDBValidKey[],
): Promise<{ query: QueryOf<Row>; keys: IDBValidKey[] } | undefined> {
  if (keys.length <= FEW_KEYS) return undefined;
  // JavaScript compares only these as IndexedDB does. For other keys, only an empty store is of use.
  const plain = ['string', 'number'].some((type) => keys.every((key) => typeof key === type));
  const wanted = new Set(plain ? keys : []);
  let query = store.query().$limit(wanted.size + 1);
  if (plain) {
    const lowest = keys.reduce((a, b) => (b < a ? b : a));
    const highest = keys.reduce((a, b) => (b > a ? b : a));
    query = query.$between(lowest, highest);
  }
  const present = await lastValueFrom(store.getAllKeys(query));
  return present.every((key) => wanted.has(key)) ? { query, keys: present } : undefined;
}
