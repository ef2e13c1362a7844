import { Signal } from '@angular/core';
import { Observable } from 'rxjs';
import {
  AnySchema,
  DatabaseInfo,
  DatabaseOperations,
  DatabaseSchema,
  Emitted,
  IndexedDBStatus,
  IndexesOf,
  NewRowOf,
  RowOf,
  SeesList,
  SeesText,
  Store,
  StoresCallback,
  UnlessList,
  UnlessText,
} from 'ngx-indexed-db/core';

/**
 * One database. Nothing happens until you subscribe: each subscription is one transaction, and
 * transactions take effect in the order subscribed.
 *
 * Injecting this class gives the first database of the nearest injector that provides one. For a
 * particular database, typed by its schema, use {@link injectIndexedDB}.
 *
 * @throws No method throws: it fails on its Observable, with the errors that it lists or with
 * {@link DatabaseOperations | those of the database}.
 *
 * @example
 * ```ts
 * const untyped = inject(IndexedDBService);
 * untyped.store<Person>('people').find('ada').subscribe((person) => console.log(person));
 * ```
 */
export abstract class IndexedDBService<
  Schema extends DatabaseSchema<Schema> = AnySchema,
> implements DatabaseOperations<Schema> {
  /**
   * Carries the schema's type, so that a typed service passes for one with no schema. It has to be the first
   * member, with a string for a name and a mapped type, or the compiler compares the schemas alone.
   * It does not exist at run time.
   */
  declare readonly '~schema'?: {
    // Without this, `inject(IndexedDBService)` would infer `any` for the schema.
    [Name in keyof Schema]: unknown extends Schema[Name] ? never : Schema[Name];
  };

  // The methods take their errors and examples from `DatabaseOperations`, in an editor and in the reference.

  /** The state of the connection. */
  abstract readonly status: Signal<IndexedDBStatus>;

  /**
   * Runs `callback` in one transaction, all or nothing. It emits what the callback returns, or what
   * the Promise or Observable that it returns gives. In `'readwrite'`, the default, nothing is
   * emitted before the commit.
   */
  abstract openStore<Name extends keyof Schema & string, Result>(
    name: Name,
    callback: StoresCallback<Schema, [Name], Result>,
    mode?: 'readonly' | 'readwrite',
  ): Observable<Emitted<Result>>;

  /** Like `openStore`, with several stores in the order named. */
  abstract openStores<const Names extends readonly (keyof Schema & string)[], Result>(
    names: Names,
    callback: StoresCallback<Schema, Names, Result>,
    mode?: 'readonly' | 'readwrite',
  ): Observable<Emitted<Result>>;

  /** Like `openStore`, with every store, sorted by name. */
  abstract openAllStores<Result>(
    callback: StoresCallback<AnySchema, string[], Result>,
    mode?: 'readonly' | 'readwrite',
  ): Observable<Emitted<Result>>;

  /** Without a schema, gives a store with the row type that you state. */
  abstract store<Row = Schema[keyof Schema]['value'], Text extends string = never>(
    name: (string extends keyof Schema ? string : never) | SeesText<Text>,
    ...none: UnlessText<Text, Schema>
  ): Store<Row, Schema[keyof Schema]['key']>;
  /**
   * Gives a store of the schema, to use one call at a time and to watch. It opens nothing by
   * itself.
   */
  abstract store<Name extends keyof Schema & string>(
    name: Name,
  ): Store<
    RowOf<Schema[Name]>,
    Schema[Name]['key'],
    IndexesOf<Schema[Name]>,
    NewRowOf<Schema[Name]>
  >;

  /**
   * Runs `callback` read-only now, and again after each commit that touches one of the stores. It
   * emits the result of each run, changed or not.
   */
  abstract watch<
    const Names extends readonly (keyof Schema & string)[],
    Result,
    Text extends string = never,
  >(
    names: Names | SeesText<Text>,
    callback: StoresCallback<Schema, Names, Result>,
    ...none: UnlessText<Text>
  ): Observable<Emitted<Result>>;

  /** The same for one store. */
  abstract watch<Name extends keyof Schema & string, Result, List = unknown>(
    name: Name | SeesList<List>,
    callback: StoresCallback<Schema, [Name], Result>,
    ...none: UnlessList<List>
  ): Observable<Emitted<Result>>;

  /** Emits the database's version and the definitions of its stores. */
  abstract databaseInfo(): Observable<DatabaseInfo>;

  /** Emits when the transactions started so far have ended, whether or not they succeeded. */
  abstract flush(): Observable<undefined>;

  /** Waits for running work, then closes the connection. The next use opens it again. */
  abstract closeDatabase(): Observable<undefined>;

  /** Waits for running work, then deletes the database. The next use creates it again. */
  abstract deleteDatabase(): Observable<undefined>;
}
