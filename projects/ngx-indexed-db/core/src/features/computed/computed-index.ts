import { describe, IndexedDBError, invalidArgument, requireFunction } from '../../errors';
import { asKey, Key } from '../../query/keys';
import { ComputedKey } from '../../query/query';
import { DatabaseFeature } from '../../schema/feature';
import { AnySchema, DatabaseSchema, IndexesOf, RowOf, StoreName } from '../../schema/schema';
import { callFor } from './declaration';
import { derivedFeature } from './derived-feature';
import { COMPUTED } from './key-code';

/**
 * The options of {@link computedIndex}.
 *
 * @example
 * ```ts
 * appDatabase.with(
 *   computedIndex(3, 'people', 'name', (person) => foldText(person.name), { unique: true }),
 * );
 * ```
 */
export interface ComputedIndexOptions {
  /** Whether two rows with the same key are a `constraint` error. Default: no. */
  readonly unique?: boolean;
  /** Whether an array is a list of keys for the row, and not one compound key. Default: no. */
  readonly multiEntry?: boolean;
}

/** The key type that a schema gives an index, or any where it names no indexes. */
type KeyOf<Indexes, Name extends keyof Indexes> = string extends keyof Indexes
  ? ComputedKey
  : Indexes[Name];

/**
 * An index on a pure function of the row, built in the upgrade to `version`. Its keys can also be
 * booleans and `null`, and `undefined` leaves the row out. To change the function, raise `version`.
 *
 * @throws `invalid-argument` for a bad argument. Later, a write fails with `invalid-argument` if the
 * function throws or the row is no plain object, and with `invalid-key` if the result is no key.
 *
 * @example
 * ```ts
 * type Todos = { key: number; value: { done: boolean }; indexes: { done: boolean } };
 *
 * connection<{ todos: Todos }>('todos')
 *   .upgradeDatabase(1, (event, db) => db.createObjectStore('todos', { autoIncrement: true }))
 *   .with(computedIndex(2, 'todos', 'done', (todo) => todo.done));
 * ```
 */
export function computedIndex<
  Schema extends DatabaseSchema<Schema> = AnySchema,
  Name extends StoreName<Schema> = StoreName<Schema>,
  Index extends keyof IndexesOf<Schema[Name]> & string = keyof IndexesOf<Schema[Name]> & string,
  Multi extends boolean = false,
>(
  version: number,
  store: Name,
  name: Index,
  // As a method, it lets a database with no schema state the row's type.
  keyOf: {
    keyOf(row: RowOf<Schema[Name]>):
      | KeyOf<IndexesOf<Schema[Name]>, Index>
      | (true extends Multi
          ? readonly (KeyOf<IndexesOf<Schema[Name]>, Index> | undefined)[]
          : never)
      // It has the compiler take `[a, b]` for a compound key, and not for an array of any length.
      | readonly [never]
      | undefined;
  }['keyOf'],
  options: ComputedIndexOptions & { readonly multiEntry?: Multi } = {},
): DatabaseFeature<Schema> {
  requireFunction("An index's function", keyOf);
  if (Object(options) !== options) throw invalidArgument('The options', 'an object', options);
  const multiEntry = !!options.multiEntry;
  const toStored = (value: unknown): Key => {
    const key = asKey(value, true);
    if (key !== undefined) return COMPUTED.encode(key);
    throw new IndexedDBError(
      'invalid-key',
      `The function of the index "${name}" gave ${describe(value)}. It must give a key, a boolean, null or an array of these, or undefined to leave the row out.`,
    );
  };
  return derivedFeature(version, store, name, {
    unique: !!options.unique,
    multiEntry,
    compute(row) {
      const value = callFor(name, keyOf, row);
      if (value === undefined) return undefined;
      if (!multiEntry) return toStored(value);
      const values: unknown[] = Array.isArray(value) ? value : [value];
      return values.filter((each) => each !== undefined).map(toStored);
    },
  });
}

/**
 * Takes the place of a `computedIndex` or `searchIndex` that is no longer wanted. The upgrade to
 * `version` removes the index, and what the rows held for it.
 *
 * @throws `invalid-argument` for a bad argument.
 *
 * @example
 * ```ts
 * appDatabase
 *   .with(searchIndex(3, 'people', 'words', (person) => person.name))
 *   .with(droppedIndex(4, 'people', 'words'));
 * ```
 */
export function droppedIndex<
  Schema extends DatabaseSchema<Schema> = AnySchema,
  Name extends StoreName<Schema> = StoreName<Schema>,
>(version: number, store: Name, name: string): DatabaseFeature<Schema> {
  return derivedFeature(version, store, name);
}
