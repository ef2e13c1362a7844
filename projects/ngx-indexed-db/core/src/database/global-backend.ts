import { IndexedDBBackend } from '../transaction/environment';

/**
 * The IndexedDB of this page or worker, or `null` where there is none.
 *
 * @internal
 */
export function globalBackend(): IndexedDBBackend | null {
  try {
    return (indexedDB as IDBFactory | undefined) ? { indexedDB, IDBKeyRange } : null;
  } catch {
    // The global is missing, or a sandboxed frame forbids reading it.
    return null;
  }
}
