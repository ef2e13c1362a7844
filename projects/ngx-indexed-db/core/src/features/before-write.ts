import { invalidArgument } from '../errors';
import { DatabaseFeature, defineFeature } from '../schema/feature';
import { AnySchema, DatabaseSchema, NewRowOf, StoreName } from '../schema/schema';
import { snapshot } from '../store/snapshot';
import { keySupplier } from '../store/write';
import { synchronous } from '../transaction/synchronous';

/**
 * Validates or completes each row that the application inserts, upserts or updates in a store.
 * `hook` gets a copy of the row, and what it returns is stored. Imported and synced rows do not
 * pass it.
 *
 * @throws Throws `invalid-argument` for a bad argument. Later, a write fails with what the hook
 * throws, and with `invalid-argument` if that gives `undefined`, a Promise or an Observable.
 *
 * @example
 * ```ts
 * appDatabase.with(
 *   beforeWrite('people', (person) => {
 *     if (person.age < 0) throw new RangeError('An age cannot be negative.');
 *     return { ...person, name: person.name.trim() };
 *   }),
 * );
 * ```
 */
export function beforeWrite<
  Schema extends DatabaseSchema<Schema> = AnySchema,
  Name extends StoreName<Schema> = StoreName<Schema>,
>(
  store: Name,
  // As a method, it lets a database with no schema state the row's type.
  hook: { hook(row: NewRowOf<Schema[Name]>): NewRowOf<Schema[Name]> }['hook'],
): DatabaseFeature<Schema> {
  const complete = synchronous('A beforeWrite hook', hook);
  return defineFeature({
    stores: [store],
    extend: (rules) => ({
      ...rules,
      prepare(context, given) {
        const rows = rules.prepare?.(context, given) ?? given;
        if (context.source !== 'app') return rows;
        const supplyKey = keySupplier(context);
        return rows.map((row) => {
          supplyKey?.(row);
          const value = complete(snapshot(row.value));
          if (value === undefined && row.value !== undefined) {
            throw invalidArgument('The result of a beforeWrite hook', 'the row to store', value);
          }
          return { key: row.key, value: snapshot(value), owned: true };
        });
      },
    }),
  });
}
