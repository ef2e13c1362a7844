import { requireName, standardError, toError } from '../errors';
import { Transaction } from './transaction';

/** One store of one transaction: what an operation works on. */
export class StoreContext {
  constructor(
    readonly transaction: Transaction,
    readonly name: string,
  ) {}

  /** Looked up at each use, as an upgrade can replace the store under the same name. */
  get native(): IDBObjectStore {
    const { native } = this.transaction;
    if (native.mode === 'versionchange') requireName('store', this.name, native.objectStoreNames);
    try {
      return native.objectStore(this.name);
    } catch (cause) {
      const { database } = this.transaction.environment;
      throw toError(standardError('transaction-ended', cause), { database, store: this.name });
    }
  }

  index(name: string): IDBIndex {
    const { native } = this;
    return native.index(requireName('index', name, native.indexNames));
  }
}
