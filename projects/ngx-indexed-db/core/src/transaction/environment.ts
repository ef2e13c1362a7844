import { Rules } from './store-rules';

/**
 * The IndexedDB implementation that the library runs on.
 *
 * @example
 * ```ts
 * const backend: IndexedDBBackend = { indexedDB, IDBKeyRange };
 * openDatabase(appDatabase, { backend });
 * ```
 */
export interface IndexedDBBackend {
  /** Opens and deletes databases. */
  readonly indexedDB: IDBFactory;
  /** Makes the key ranges that this `indexedDB` accepts. */
  readonly IDBKeyRange: typeof IDBKeyRange;
}

/** What the core needs from the framework around it. */
export interface Host {
  /** Runs library work where it causes no change detection. */
  outside<T>(work: () => T): T;
  /** Hands results to the application. */
  inside(work: () => void): void;
  /** Marks the application as busy until the returned function is called. */
  busy(): () => void;
  /** Takes a failure that no subscriber is left to hear. */
  report(error: unknown): void;
}

/** Everything that is fixed for the life of one database service. */
export interface Environment {
  readonly database: string;
  readonly host: Host;
  readonly backend: IndexedDBBackend | null;
  readonly keyGenerators: ReadonlyMap<string, () => IDBValidKey>;
  readonly rules: Pick<Rules, 'get'>;
  readonly openTimeout: number;
  readonly idleTimeout: number;
  readonly durability: IDBTransactionDurability | undefined;
  /** The most rows that a stream, a filter or a bulk write handles at a time. */
  readonly batchSize: number;
  /** For specs: the kind of plan that every query with `$and` or `$or` uses. */
  readonly plan?: 'walk' | 'narrow' | 'intersect';
}
