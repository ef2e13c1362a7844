import { AnySchema, DatabaseSchema, KeyValue, NewRowOf, RowOf } from 'ngx-indexed-db';
import { SeesMissing } from 'ngx-indexed-db/core';

/** The rows of one database in a test, typed by its schema. The controller's `for()` gives it. */
export interface TestData<Schema extends DatabaseSchema<Schema> = AnySchema> {
  /**
   * Adds or replaces rows in a store. Use {@link keyValue} where the store has no key path.
   *
   * @throws Rejects with the errors of {@link StoreOperations.upsert | upsert}.
   *
   * @example
   * ```ts
   * await controller.for(appDatabase).seed('settings', [keyValue('theme', 'dark')]);
   * ```
   */
  seed<Name extends keyof Schema & string, Given>(
    store: Name,
    rows: readonly (
      | NewRowOf<Schema[Name]>
      | KeyValue<Schema[Name]['key'], NewRowOf<Schema[Name]>>
      | SeesMissing<NewRowOf<Schema[Name]>, Given>
    )[],
  ): Promise<void>;
  /**
   * Reads every row of a store, in key order.
   *
   * @throws Rejects with `not-found` if the store does not exist.
   *
   * @example
   * ```ts
   * const [first] = await controller.for(appDatabase).dump('people');
   * expect(first.name).toBe('Ada');
   * ```
   */
  dump<Name extends keyof Schema & string>(store: Name): Promise<RowOf<Schema[Name]>[]>;
}
