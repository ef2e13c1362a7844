import { invalidArgument } from '../errors';
import { DatabaseFeature, defineFeature } from '../schema/feature';
import { AnySchema, DatabaseSchema, NewRowOf, StoreName } from '../schema/schema';
import { snapshot } from '../store/snapshot';
import { keySupplier } from '../store/write';
import { synchronous } from '../transaction/follow';

/**
 * Validates or completes each row that the application inserts, upserts or updates in a store. What
 * `hook` returns is stored, and a throw fails the write. It gets a copy, and must be synchronous.
 *
 * @example
 * ```ts
 * definition.with(beforeWrite('todos', (todo) => ({ ...todo, changed: new Date() })));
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
