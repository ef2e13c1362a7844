import { Observable } from 'rxjs';
import { IndexedDBStatus } from '../connection/connection';
import { Store } from '../live/live-store';
import { DatabaseInfo } from '../scheduling/database-info';
import {
  AnySchema,
  DatabaseSchema,
  IndexesOf,
  NewRowOf,
  RowOf,
  StoreName,
  StoresCallback,
} from '../schema/schema';
import { SeesList, SeesText, UnlessList, UnlessText } from '../store/call-hints';
import { Emitted } from '../transaction/follow';

/**
 * What the Angular service and the result of `openDatabase` can both do. Everything here is cold:
 * each subscription is one transaction, and transactions take effect in the order subscribed.
 */
export interface DatabaseOperations<Schema extends DatabaseSchema<Schema> = AnySchema> {
  /**
   * Carries the schema's type, so that a typed database passes for one with no schema. It has to be the first
   * member, with a string for a name and a mapped type, or the compiler compares the schemas alone.
   * It does not exist at run time.
   */
  readonly '~schema'?: { [Name in keyof Schema]: Schema[Name] };

  /**
   * Runs `callback` in one transaction, all or nothing, and emits what it gives. In `'readwrite'`,
   * the default, nothing is emitted before the commit.
   */
  openStore<Name extends StoreName<Schema>, Result>(
    name: Name,
    callback: StoresCallback<Schema, [Name], Result>,
    mode?: 'readonly' | 'readwrite',
  ): Observable<Emitted<Result>>;

  /** Like `openStore`, with several stores in the order named. */
  openStores<const Names extends readonly StoreName<Schema>[], Result>(
    names: Names,
    callback: StoresCallback<Schema, Names, Result>,
    mode?: 'readonly' | 'readwrite',
  ): Observable<Emitted<Result>>;

  /** Like `openStore`, with every store, sorted by name. */
  openAllStores<Result>(
    callback: StoresCallback<AnySchema, string[], Result>,
    mode?: 'readonly' | 'readwrite',
  ): Observable<Emitted<Result>>;

  /** A store to use one call at a time, with the row type that you state. */
  store<Row = Schema[keyof Schema]['value'], Text extends string = never>(
    name: (string extends keyof Schema ? string : never) | SeesText<Text>,
    ...none: UnlessText<Text, Schema>
  ): Store<Row, Schema[keyof Schema]['key']>;
  /** A store of the schema to use one call at a time, and to watch. */
  store<Name extends StoreName<Schema>>(
    name: Name,
  ): Store<
    RowOf<Schema[Name]>,
    Schema[Name]['key'],
    IndexesOf<Schema[Name]>,
    NewRowOf<Schema[Name]>
  >;

  /** Runs `callback` read-only now, and again after each commit that touches one of the stores. */
  watch<const Names extends readonly StoreName<Schema>[], Result, Text extends string = never>(
    names: Names | SeesText<Text>,
    callback: StoresCallback<Schema, Names, Result>,
    ...none: UnlessText<Text>
  ): Observable<Emitted<Result>>;

  /** Runs `callback` read-only now, and again after each commit that touches the store. */
  watch<Name extends StoreName<Schema>, Result, List = unknown>(
    name: Name | SeesList<List>,
    callback: StoresCallback<Schema, [Name], Result>,
    ...none: UnlessList<List>
  ): Observable<Emitted<Result>>;

  /** Emits the database's version and the definitions of its stores. */
  databaseInfo(): Observable<DatabaseInfo>;

  /** Emits when the transactions started so far have ended, whether or not they succeeded. */
  flush(): Observable<undefined>;

  /** Waits for running work, then closes the connection. The next use opens it again. */
  closeDatabase(): Observable<undefined>;

  /** Waits for running work, then deletes the database. The next use creates it again. */
  deleteDatabase(): Observable<undefined>;
}

/** A database with no framework around it. Made by `openDatabase`. */
export interface Database<
  Schema extends DatabaseSchema<Schema> = AnySchema,
> extends DatabaseOperations<Schema> {
  /** The state of the connection: the current one at once, and then each change. */
  readonly status$: Observable<IndexedDBStatus>;

  /** Completes the live queries, lets running work end, and then closes the connection. */
  destroy(): void;
}
