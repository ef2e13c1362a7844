import { IndexedDBError } from '../errors';
import { StoreContext } from '../transaction/store-context';

/** The stores that `rebuildStore` has replaced. It waits its turn, so later calls mean the successor. */
export const rebuilt = new WeakSet<IDBObjectStore>();

/**
 * A store of a migration. What a step does to `db` and `tx` acts at once, and overtakes operations that
 * have not ended. Those must fail, and not read or delete other rows than were meant.
 */
export class StepContext extends StoreContext {
  #storeAtCall?: IDBObjectStore;
  readonly #indexesAtCall = new Map<string, string>();

  override forCall(): StoreContext {
    const context = new StepContext(this.transaction, this.name);
    try {
      const native = (context.#storeAtCall = this.native);
      for (const name of Array.from(native.indexNames)) {
        context.#indexesAtCall.set(name, contentsOf(native, name));
      }
    } catch {
      // The store is missing or the upgrade has ended, which the operation reports itself.
    }
    return context;
  }

  override get native(): IDBObjectStore {
    const native = super.native;
    const meant = this.#storeAtCall ?? native;
    if (meant !== native && !rebuilt.has(meant)) throw overtaken('store', this.name);
    return native;
  }

  override index(name: string): IDBIndex {
    const meant = this.#indexesAtCall.get(name);
    if (meant && meant !== contentsOf(this.native, name)) throw overtaken('index', name);
    return super.index(name);
  }
}

/** Text that differs between two indexes if their entries do. */
function contentsOf(store: IDBObjectStore, name: string): string {
  const index = store.indexNames.contains(name) ? store.index(name) : undefined;
  return JSON.stringify([index?.keyPath, index?.multiEntry]);
}

function overtaken(kind: string, name: string): IndexedDBError {
  const message = `The ${kind} "${name}" was changed before a call that uses it had ended. Wait for the call first.`;
  return new IndexedDBError('invalid-argument', message);
}
