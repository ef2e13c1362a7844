import { ObjectStore, StoreOperations, StoreRecord } from 'ngx-indexed-db';
import { lastValueFrom } from 'rxjs';

const BATCH_SIZE = 500;

/** How long one file read may take, in ms, before `idleTimeout` starts to count. */
const PATIENCE = 60_000;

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

/** Waits inside a transaction without counting as idle: a large file may outlast `idleTimeout`. */
export async function patiently<T>(
  store: ObjectStore | undefined,
  promise: Promise<T>,
): Promise<T> {
  let deadline = performance.now() + PATIENCE;
  const stop = (): number => (deadline = 0);
  promise.then(stop, stop);
  // What is ready at once needs no request.
  await Promise.resolve();
  while (store && performance.now() < deadline) await lastValueFrom(store.find(-Infinity));
  return promise;
}
