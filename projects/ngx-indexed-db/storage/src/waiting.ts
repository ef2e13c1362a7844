import { IndexedDBError, ObjectStore } from 'ngx-indexed-db/core';
import { from, lastValueFrom, Observable, throwError, timeout } from 'rxjs';

/** How long the browser may take to read a Blob, in ms. */
const READ_TIMEOUT = 60_000;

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
