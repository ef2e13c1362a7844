import { visible } from '../errors';

/**
 * How one store is defined.
 *
 * @example
 * ```ts
 * db.databaseInfo().subscribe(({ objectStores }) => {
 *   for (const { name, indices } of objectStores) console.log(name, indices);
 * });
 * ```
 */
export interface StoreInfo {
  /** The store's name. */
  readonly name: string;
  /** Where a row holds its key, or `null` where keys are given separately. */
  readonly keyPath: string | string[] | null;
  /** Whether the browser numbers new rows. */
  readonly autoIncrement: boolean;
  /** The names of its indexes. */
  readonly indices: string[];
}

/**
 * What a database holds, as the browser reports it.
 *
 * @example
 * ```ts
 * db.databaseInfo().subscribe(({ name, version }) => console.log(`${name} is at version ${version}`));
 * ```
 */
export interface DatabaseInfo {
  /** The database's name. */
  readonly name: string;
  /** The stored version. */
  readonly version: number;
  /** The stores, sorted by name. */
  readonly objectStores: StoreInfo[];
}

export function describeStores(transaction: IDBTransaction): StoreInfo[] {
  return visible(transaction.objectStoreNames).map((name) => {
    const { keyPath, autoIncrement, indexNames } = transaction.objectStore(name);
    return { name, keyPath, autoIncrement, indices: Array.from(indexNames) };
  });
}
