import { AnyIndexes } from '../query/query';
import { ObjectStore } from '../store/object-store';

/**
 * The types of one store.
 *
 * @example
 * ```ts
 * interface NoteSchema {
 *   notes: {
 *     key: number;
 *     value: { id: number; text: string; tags: string[] };
 *     indexes: { text: string; tags: string };
 *     generated: 'id';
 *   };
 * }
 * ```
 */
export interface StoreSchema {
  /** The primary key. */
  key: IDBValidKey;
  /** A row. */
  value: unknown;
  /** Each index's key by its name. For a `multiEntry` index, the type of one element. */
  indexes?: object;
  /** A field that the database fills in. It is optional in rows written, and required in rows read. */
  generated?: string;
}

/**
 * What a schema must look like: a {@link StoreSchema} for each store's name.
 *
 * @example
 * ```ts
 * function nameOf<Schema extends DatabaseSchema<Schema>>(database: IndexedDBService<Schema>) {
 *   return database.databaseInfo().pipe(map((info) => info.name));
 * }
 * ```
 */
export type DatabaseSchema<Schema> = { [Name in keyof Schema]: StoreSchema };

/**
 * The schema of a database that declares none: any store, with rows of unknown type.
 *
 * @example
 * ```ts
 * const untyped: DatabaseDefinition<AnySchema> = connection('scratch');
 * ```
 */
export type AnySchema = Record<string, StoreSchema>;

/**
 * The names of a schema's stores.
 *
 * @example
 * ```ts
 * const empty = (name: StoreName<AppSchema>) => db.store(name).clear();
 * ```
 */
// With `[…][0]`, an error of the compiler lists the names. That holds only inside this entry point,
// so the others write `keyof Schema & string`.
export type StoreName<Schema> = [keyof Schema & string][0];

/**
 * The indexes of one store of a schema.
 *
 * @example
 * ```ts
 * const index: keyof IndexesOf<AppSchema['people']> = 'cityAge';
 * ```
 */
export type IndexesOf<Store> = Store extends { indexes: infer Indexes }
  ? unknown extends Indexes
    ? AnyIndexes
    : Indexes
  : 'indexes' extends keyof Store
    ? AnyIndexes
    : object;

/**
 * A row of one store of a schema, as it is read.
 *
 * @example
 * ```ts
 * type StoredPerson = RowOf<AppSchema['people']>;
 * ```
 */
export type RowOf<Store extends StoreSchema> = Store['value'] &
  (Store extends { generated: infer Field extends keyof Store['value'] }
    ? Required<Pick<Store['value'], Field>>
    : unknown);

/**
 * A row of one store of a schema, as it is written.
 *
 * @example
 * ```ts
 * type Tasks = { key: number; value: { id: number; title: string }; generated: 'id' };
 * const draft: NewRowOf<Tasks> = { title: 'Buy milk' };
 * ```
 */
export type NewRowOf<Store extends StoreSchema> =
  | Store['value']
  | (Store extends { generated: infer Field extends string }
      ? WithOptional<Store['value'], Field>
      : never);

type WithOptional<Row, Field extends string> = Row extends unknown
  ? Omit<Row, Field> & Partial<Pick<Row, Field & keyof Row>>
  : never;

/**
 * The {@link ObjectStore} for one store of a schema.
 *
 * @example
 * ```ts
 * const countPeople = (people: ObjectStoreOf<AppSchema, 'people'>) => people.count();
 * ```
 */
export type ObjectStoreOf<
  Schema extends DatabaseSchema<Schema>,
  Name extends keyof Schema,
> = ObjectStore<
  RowOf<Schema[Name]>,
  Schema[Name]['key'],
  IndexesOf<Schema[Name]>,
  NewRowOf<Schema[Name]>
>;

/**
 * A transaction's callback. Without a schema, its parameters may state their own row types.
 *
 * @example
 * ```ts
 * const countPeople: StoresCallback<AppSchema, ['people'], unknown> = (people) => people.count();
 * db.openStores(['people'], countPeople).subscribe(console.log);
 * ```
 */
export type StoresCallback<
  Schema extends DatabaseSchema<Schema>,
  Names extends readonly (keyof Schema)[],
  Result,
> = string extends keyof Schema
  ? {
      callback(
        ...stores: { -readonly [I in keyof Names]: ObjectStoreOf<Schema, Names[I]> }
      ): Result;
    }['callback']
  : (...stores: { -readonly [I in keyof Names]: ObjectStoreOf<Schema, Names[I]> }) => Result;
