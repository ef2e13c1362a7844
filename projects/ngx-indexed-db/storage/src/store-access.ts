import { StoreOperations, StoreRecord } from 'ngx-indexed-db/core';
import { lastValueFrom } from 'rxjs';

const BATCH_SIZE = 500;

/** Whether an index is a computed one. Its key path leads to a field that no row shows. */
export function isComputed({ keyPath }: IDBIndex): boolean {
  return String(keyPath).startsWith('$ngxKeys.');
}

export function indexesOf(store: IDBObjectStore): IDBIndex[] {
  return Array.from(store.indexNames, (name) => store.index(name));
}

/** A store's rows with their keys, a batch at a time. */
export async function* batchesOf(store: StoreOperations): AsyncGenerator<StoreRecord<unknown>[]> {
  const first = store.query().$limit(BATCH_SIZE);
  for (let query = first; ;) {
    const records = await lastValueFrom(store.getAllRecords(query));
    yield records;
    if (records.length < BATCH_SIZE) return;
    query = first.$gt(records[BATCH_SIZE - 1].primaryKey);
  }
}
