import { requireName, standardError } from '../errors';
import { results, Steps } from './steps';
import { StoreRules, WriteSource } from './store-rules';
import { TaskQueue } from './task';
import { Transaction } from './transaction';
import { RowImage } from './write-log';

/** How an index is defined. Unlike an `IDBIndex`, it outlives its transaction. */
export interface IndexShape extends Pick<IDBIndex, 'name' | 'keyPath' | 'unique' | 'multiEntry'> {
  /** Gives a row's keys, where its key path leads to a field that rows lose as they are read. */
  readonly keysOf?: (row: unknown) => IDBValidKey[];
}

/** A connection's indexes cannot change outside of its upgrade. */
const knownShapes = new WeakMap<IDBDatabase, Map<string, IndexShape[]>>();

/** One store of one transaction: what an operation works on. */
export class StoreContext {
  readonly rules: StoreRules | undefined;

  constructor(
    readonly transaction: Transaction,
    readonly name: string,
    readonly source: WriteSource = 'app',
    readonly queue: TaskQueue = transaction,
  ) {
    this.rules = transaction.environment.rules.get(name);
  }

  /** The context for an operation that is called now. Only in a migration can a store change. */
  forCall(): StoreContext {
    return this;
  }

  /** Looked up at each use, as an upgrade can replace the store under the same name. */
  get native(): IDBObjectStore {
    const { native } = this.transaction;
    if (native.mode === 'versionchange') requireName('store', this.name, native.objectStoreNames);
    try {
      return native.objectStore(this.name);
    } catch (cause) {
      throw this.transaction.locate(standardError('transaction-ended', cause), this.name);
    }
  }

  get indexes(): readonly IndexShape[] {
    const { db, mode } = this.transaction.native;
    const known = knownShapes.get(db) ?? new Map<string, IndexShape[]>();
    if (!known.has(this.name)) {
      const shapes = Array.from(this.native.indexNames, (name) => {
        const index = this.native.index(name);
        const { keyPath, unique, multiEntry } = index;
        return { name, keyPath, unique, multiEntry, keysOf: this.rules?.codec?.keysOf(index) };
      });
      known.set(this.name, shapes);
      if (mode !== 'versionchange') knownShapes.set(db, known);
    }
    return known.get(this.name)!;
  }

  /** Reads rows by key. An image tells a stored `undefined` from no row. */
  *images(keys: readonly IDBValidKey[]): Steps<RowImage[]> {
    const { native } = this;
    if (native.keyPath === null) {
      const images = yield* results<unknown[]>(keys.map((key) => native.getAll(key)));
      return images.map((image) => this.decode(image));
    }
    // `get` is faster, and a row with a key path is never `undefined`.
    return (yield* this.rows(keys)).map((row) => (row === undefined ? [] : [row]));
  }

  /** Reads rows by key, with `undefined` where there is none. */
  *rows(keys: readonly IDBValidKey[]): Steps<unknown[]> {
    const { native } = this;
    return this.decode(yield* results<unknown>(keys.map((key) => native.get(key))));
  }

  /** Every row that comes from the browser goes through this. */
  decode(rows: unknown[]): unknown[] {
    const codec = this.rules?.codec;
    if (codec) for (const row of rows) codec.decode(row);
    return rows;
  }

  shape(index: string): IndexShape {
    // Asking for an index that is not there throws the error that lists the others.
    return this.indexes.find(({ name }) => name === index) ?? this.index(index);
  }

  /** An index, or without a name the store itself. */
  readable(index: string | undefined): IDBObjectStore | IDBIndex {
    return index === undefined ? this.native : this.index(index);
  }

  index(name: string): IDBIndex {
    const { native } = this;
    try {
      return native.index(name);
    } catch (error) {
      // Only now, as the browser makes a new list of the names each time.
      requireName('index', name, native.indexNames);
      throw error;
    }
  }
}
