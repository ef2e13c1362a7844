// Ways to read a batch with few requests.
import { ObjectStore } from 'ngx-indexed-db/core';
import { lastValueFrom } from 'rxjs';

/** The most rows that sync handles in one transaction. */
export const BATCH_SIZE = 1000;

/** The next batch of a store's keys. */
export function keysAfter<Row>(
  store: ObjectStore<Row>,
  last: IDBValidKey | undefined,
): Promise<IDBValidKey[]> {
  const first = store.query().$limit(BATCH_SIZE);
  return lastValueFrom(store.getAllKeys(last === undefined ? first : first.$gt(last)));
}

/** Like `findMany`, but one request does where the store is empty, as a ledger often is. */
export async function findRare<Row>(
  store: ObjectStore<Row>,
  keys: readonly IDBValidKey[],
): Promise<(Row | undefined)[]> {
  return (await hasRows(store)) ? lastValueFrom(store.findMany(keys)) : [];
}

export async function hasRows<Row>(store: ObjectStore<Row>): Promise<boolean> {
  return (await lastValueFrom(store.getAllKeys(store.query().$limit(1)))).length > 0;
}
