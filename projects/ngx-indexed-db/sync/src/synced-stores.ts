import {
  AnySchema,
  DatabaseFeature,
  DatabaseSchema,
  outboxFeature,
  RowOf,
  StoreName,
} from 'ngx-indexed-db/core';
import { isCount } from './format/document';
import { LEDGERS } from './replica/ledgers';
import { seed } from './replica/seed';
import { badUse } from './sync-error';

/**
 * A row that this device and another have both changed. `undefined` stands for no row.
 *
 * @example
 * ```ts
 * // A deletion wins. Otherwise this device's row is kept, with the tags of both.
 * function resolve({ mine, theirs }: SyncMerge<AppSchema, 'people'>): Person | undefined {
 *   return mine && theirs && { ...mine, tags: [...new Set([...mine.tags, ...theirs.tags])] };
 * }
 * appDatabase.with(syncedStores(3, ['people'], { resolve }));
 * ```
 */
export type SyncMerge<
  Schema extends DatabaseSchema<Schema> = AnySchema,
  Names extends StoreName<Schema> = StoreName<Schema>,
> = {
  [Name in Names]: {
    readonly store: Name;
    readonly key: Schema[Name]['key'];
    readonly base: RowOf<Schema[Name]> | undefined;
    readonly mine: RowOf<Schema[Name]> | undefined;
    readonly theirs: RowOf<Schema[Name]> | undefined;
  };
}[Names];

/** The options of {@link syncedStores}. They hold for the stores that the call names. */
export interface SyncedStoresOptions<
  Schema extends DatabaseSchema<Schema> = AnySchema,
  Names extends StoreName<Schema> = StoreName<Schema>,
> {
  /**
   * Takes the place of the merge by fields, whenever both sides have changed a row. It gives the
   * row to keep, or `undefined` to delete it, and must be pure and synchronous.
   *
   * @example
   * ```ts
   * appDatabase.with(syncedStores(3, ['people'], { resolve: ({ mine, theirs }) => mine ?? theirs }));
   * ```
   */
  resolve?(merge: SyncMerge<Schema, Names>): RowOf<Schema[Names]> | undefined;
  /** The version of the rows' shape. Raise it when that changes. Default: 1. */
  readonly rowVersion?: number;
  /**
   * Gives today's shape to a row of the older version `from`, as the migrations do for stored rows.
   *
   * @example
   * ```ts
   * appDatabase.with(
   *   syncedStores(3, ['people'], {
   *     rowVersion: 2,
   *     upgrade: (row) => ({ ...(row as Omit<Person, 'tags'>), tags: [] }),
   *   }),
   * );
   * ```
   */
  upgrade?(row: unknown, from: number, store: Names): RowOf<Schema[Names]>;
}

/**
 * From `version` on, notes each write to these stores for sync, in the write's own transaction.
 * Rows that are there already get sent.
 *
 * @throws Throws `invalid-argument` for a bad version, an empty list, or a bad or unknown option.
 * Opening the database fails with `migration` if a store has `autoIncrement` or a unique index, and
 * with `invalid-argument` if `version` was too low to cause an upgrade.
 *
 * @example
 * ```ts
 * const syncedDatabase = appDatabase.with(syncedStores(3, ['people', 'settings']));
 * ```
 */
export function syncedStores<
  Schema extends DatabaseSchema<Schema> = AnySchema,
  Names extends StoreName<Schema> = StoreName<Schema>,
>(
  version: number,
  stores: readonly Names[],
  options: NoInfer<SyncedStoresOptions<Schema, Names>> = {},
): DatabaseFeature<Schema> {
  if (Object(options) !== options) throw badUse('The options of syncedStores must be an object.');
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (name === 'rowVersion') {
      if (!isCount(value)) throw badUse('rowVersion must be a whole number from 1.');
    } else if (name !== 'resolve' && name !== 'upgrade') {
      throw badUse(`syncedStores has no option "${name}". Known: resolve, rowVersion, upgrade.`);
    } else if (typeof value !== 'function') {
      throw badUse(`${name} must be a function.`);
    }
  }
  return outboxFeature(version, stores, { names: LEDGERS, seed }, Object.fromEntries(given));
}
