import { defer, Observable } from 'rxjs';

/**
 * How much this origin stores, in all its databases and caches together.
 *
 * @example
 * ```ts
 * const isNearlyFull = ({ usage = 0, quota = Infinity }: StorageInfo) => usage > 0.9 * quota;
 * ```
 */
export interface StorageInfo {
  /** The bytes in use, or `undefined` where the browser does not tell. */
  readonly usage: number | undefined;
  /** The bytes allowed, or `undefined` where the browser does not tell. */
  readonly quota: number | undefined;
  /** Whether the browser has promised not to evict the data. */
  readonly persisted: boolean;
}

/**
 * Emits the browser's estimate of this origin's storage.
 *
 * @throws None. What the browser does not tell is `undefined`.
 *
 * @example
 * ```ts
 * storageInfo().subscribe(({ usage, quota }) => console.log(`${usage} of ${quota} bytes`));
 * ```
 */
export function storageInfo(): Observable<StorageInfo> {
  return defer(async () => {
    const estimate = await ask((storage) => storage.estimate());
    const persisted = await ask((storage) => storage.persisted());
    return { usage: estimate?.usage, quota: estimate?.quota, persisted: persisted ?? false };
  });
}

/**
 * Asks the browser not to evict this origin's data, and emits whether it agreed. A browser may put
 * the question to the user, and answer only when they do.
 *
 * @throws None. Where the browser cannot be asked, it emits `false`.
 *
 * @example
 * ```ts
 * requestPersistence().subscribe((granted) => console.log(granted ? 'Kept' : 'May be evicted'));
 * ```
 */
export function requestPersistence(): Observable<boolean> {
  return defer(async () => (await ask((storage) => storage.persist())) ?? false);
}

async function ask<T>(question: (storage: StorageManager) => Promise<T>): Promise<T | undefined> {
  try {
    return await question(navigator.storage);
  } catch {
    // The API is missing on the server and over plain HTTP, and refuses in a sandboxed frame.
    return undefined;
  }
}
