import { AnySchema, DatabaseSchema, KeyValue, NewRowOf, RowOf } from 'ngx-indexed-db';
import { SeesMissing } from 'ngx-indexed-db/core';

/** The rows of one database in a test, typed by its schema. The controller's `for()` gives it. */
export interface TestData<Schema extends DatabaseSchema<Schema> = AnySchema> {
  /** Puts rows in a store. Use `keyValue()` where the store has no key path. */
  seed<Name extends keyof Schema & string, Given>(
    store: Name,
    rows: readonly (
      | NewRowOf<Schema[Name]>
      | KeyValue<Schema[Name]['key'], NewRowOf<Schema[Name]>>
      | SeesMissing<NewRowOf<Schema[Name]>, Given>
    )[],
  ): Promise<void>;
  /** Reads every row of a store, in key order. */
  dump<Name extends keyof Schema & string>(store: Name): Promise<RowOf<Schema[Name]>[]>;
}
