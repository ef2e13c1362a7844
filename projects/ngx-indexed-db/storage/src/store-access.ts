import { IndexedDBError, ObjectStore, StoreOperations, StoreRecord } from 'ngx-indexed-db/core';
import { from, lastValueFrom, Observable, throwError, timeout } from 'rxjs';

const BATCH_SIZE = 500;

/** How long the browser may take to read a Blob, in ms. */
const READ_TIMEOUT = 60_000;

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

/**
 * Waits inside a transaction without counting as idle, as a large file may outlast `idleTimeout`.
 * `work` must have deadlines of its own.
 */
export async function patiently<T>(store: ObjectStore | undefined, work: Promise<T>): Promise<T> {
  let waiting = true;
  const stop = (): boolean => (waiting = false);
  work.then(stop, stop);
  while (store && waiting) await lastValueFrom(store.find(-Infinity));
  return work;
}

export function readBytes(blob: Blob): Promise<ArrayBuffer> {
  const late = (): Observable<never> =>
    throwError(
      () =>
        new IndexedDBError('timeout', `The browser did not read a file within ${READ_TIMEOUT} ms.`),
    );
  return lastValueFrom(from(blob.arrayBuffer()).pipe(timeout({ first: READ_TIMEOUT, with: late })));
}
