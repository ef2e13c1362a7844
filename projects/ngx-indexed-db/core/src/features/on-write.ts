import { invalidArgument, requireFunction } from '../errors';
import { DatabaseFeature, defineFeature } from '../schema/feature';
import { AnySchema, DatabaseSchema, ObjectStoreOf, RowOf, StoreName } from '../schema/schema';
import { HookRun } from './hook-run';
import { RowChange, withObserver } from './observed-write';

/**
 * Runs `hook` inside the writing transaction, after each operation that wrote to `store` and before
 * the next. It gets the changed rows and `otherStores`. What it returns is waited for, and a
 * failure rolls everything back. It may run again for the same call, so it must affect the database
 * alone.
 *
 * @throws Throws `invalid-argument` for a bad argument. Later, a write fails with the error of the
 * hook or of its operations, with `timeout` if the hook waits past `idleTimeout`, and with
 * `invalid-argument` if hooks set each other off over 100 times in a row.
 *
 * @example
 * ```ts
 * appDatabase.with(
 *   onWrite('people', ['notes'], (changes, notes) => {
 *     const gone = changes.filter((change) => !change.after);
 *     return notes.insert(gone.map(({ key }) => ({ text: `${key} has left.` })));
 *   }),
 * );
 * ```
 */
export function onWrite<
  Schema extends DatabaseSchema<Schema> = AnySchema,
  Name extends StoreName<Schema> = StoreName<Schema>,
  const Others extends readonly StoreName<Schema>[] = [],
>(
  store: Name,
  otherStores: Others,
  // As a method, it lets a database with no schema state the rows' types.
  hook: {
    hook(
      changes: RowChange<RowOf<Schema[Name]>, Schema[Name]['key']>[],
      ...stores: { -readonly [I in keyof Others]: ObjectStoreOf<Schema, Others[I]> }
    ): unknown;
  }['hook'],
): DatabaseFeature<Schema> {
  if (!Array.isArray(otherStores)) {
    throw invalidArgument('The other stores of onWrite', 'an array of names, or []', otherStores);
  }
  requireFunction('An onWrite hook', hook);
  const others: string[] = [...otherStores];
  const call = hook as (changes: RowChange[], ...stores: unknown[]) => unknown;
  return defineFeature({
    stores: [store],
    needs: others,
    extend: (rules) =>
      withObserver(
        { ...rules, companions: [...(rules.companions ?? []), ...others] },
        (context, changes) =>
          new HookRun(context).call(others, (...stores) => call(changes, ...stores)),
      ),
  });
}
