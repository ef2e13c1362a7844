import { Steps } from './steps';
import type { StoreContext } from './store-context';

/**
 * Who asked for a write: the application or one of its hooks, an import, or sync.
 *
 * @example
 * ```ts
 * const cameFromOutside = (source: WriteSource) => source !== 'app';
 * ```
 */
export type WriteSource = 'app' | 'import' | 'sync';

/** A value to write, with its key if the store has no key path. */
export interface Row {
  key?: IDBValidKey;
  value: unknown;
  /** Whether the value is a copy that nobody else holds. */
  owned?: boolean;
}

export interface RowsWrite {
  readonly kind: 'add' | 'put';
  readonly rows: readonly Row[];
  /** Whether an error should give the row's position. */
  readonly bulk?: boolean;
  /** Whether a row that clashes with another is skipped. Its key is then `undefined`. */
  readonly lenient?: boolean;
}

/**
 * Every change to a store is one of these. Without a range, `clear` deletes all rows. The range of a
 * `delete` holds its keys and no others.
 */
export type Write =
  | RowsWrite
  | { readonly kind: 'delete'; readonly keys: readonly IDBValidKey[]; readonly range?: IDBKeyRange }
  | { readonly kind: 'clear'; readonly range?: IDBKeyRange };

/** Keeps a field in each stored row that nobody else gets to see. */
export interface RowCodec {
  /** Takes the field off a row that was just read. Without `forget`, `keysOf` can still get at it. */
  decode(row: unknown, forget?: boolean): void;
  /** Takes the place of `writeRows`, and puts the field on. */
  write?(store: StoreContext, write: RowsWrite): Steps<IDBValidKey[]>;
  /** The keys that a row would have in the unique indexes over that field. It may throw. */
  uniqueKeys?(row: unknown): unknown[];
  /** For an index over that field: what gives the keys under which it lists a decoded row. */
  keysOf(index: IDBIndex): ((row: unknown) => IDBValidKey[]) | undefined;
}

/** The seam: what features have changed about one store. A store with no feature has no rules. */
export interface StoreRules {
  /** The stores that every transaction takes in that can write this one. */
  companions?: readonly string[];
  /** Turns the rows that an operation is about to write into those to store. */
  prepare?: (store: StoreContext, rows: readonly Row[]) => readonly Row[];
  /** Takes the place of `writeNative`. It has the transaction to itself, and may read. */
  write?: (store: StoreContext, write: Write) => Steps<IDBValidKey[]>;
  /** Runs `requests`, which are those of the write, and notes the write with further ones. */
  journal?: (
    store: StoreContext,
    write: Write,
    requests: Steps<IDBValidKey[]>,
  ) => Steps<IDBValidKey[]>;
  codec?: RowCodec;
}

export type Rules = ReadonlyMap<string, StoreRules>;

/** The stores that a transaction needs, in order to write these. */
export function withCompanions(stores: readonly string[], rules: Pick<Rules, 'get'>): string[] {
  const all = new Set(stores);
  // The loop also meets the stores that it adds.
  for (const store of all) rules.get(store)?.companions?.forEach((other) => all.add(other));
  return [...all];
}
