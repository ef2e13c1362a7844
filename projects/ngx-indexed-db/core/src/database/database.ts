import { Observable } from 'rxjs';
import { IndexedDBStatus } from '../connection/connection';
import { Store } from '../live/store';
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
 * What the Angular service and the result of {@link openDatabase} can both do. Nothing happens
 * until you subscribe: each subscription is one transaction, and transactions take effect in the
 * order subscribed.
 *
 * @throws No method throws: it fails on its Observable. Whatever has to open the database or to run
 * a transaction can fail with:
 *
 * - `unavailable` if there is no usable IndexedDB, or the database's name is `undefined`.
 * - `outdated` if the stored database is newer than this code.
 * - `blocked` if another connection holds up an upgrade past `openTimeout`, and `timeout` if the
 *   browser does not answer by then.
 * - `migration` if a step of the upgrade fails.
 * - `not-found` or `invalid-argument` if the definition has no step, or has a feature that does not
 *   fit the stored database.
 * - `quota` if storage is full.
 * - `connection-lost`, `aborted` or `unknown` if the browser drops the connection, rolls back or
 *   refuses a request.
 */
export interface DatabaseOperations<Schema extends DatabaseSchema<Schema> = AnySchema> {
  /**
   * Carries the schema's type, so that a typed database passes for one with no schema. It has to be the first
   * member, with a string for a name and a mapped type, or the compiler compares the schemas alone.
   * It does not exist at run time.
   */
  readonly '~schema'?: { [Name in keyof Schema]: Schema[Name] };

  /**
   * Runs `callback` in one transaction, all or nothing. It emits what the callback returns, or what
   * the Promise or Observable that it returns gives. In `'readwrite'`, the default, nothing is
   * emitted before the commit.
   *
   * @throws The error of the callback, or of the first operation in it that fails. `not-found` if
   * the store does not exist. `timeout` if the callback waits for something else past
   * `idleTimeout`. `invalid-argument` for a bad `callback` or `mode`. Also
   * {@link DatabaseOperations | those of the database}.
   *
   * @example
   * ```ts
   * db.openStore('people', (people) => {
   *   people.upsert(ada);
   *   return people.count();
   * }).subscribe((count) => console.log('committed', count));
   * ```
   */
  openStore<Name extends StoreName<Schema>, Result>(
    name: Name,
    callback: StoresCallback<Schema, [Name], Result>,
    mode?: 'readonly' | 'readwrite',
  ): Observable<Emitted<Result>>;

  /**
   * Like `openStore`, with several stores in the order named.
   *
   * @throws `invalid-argument` if `names` is empty or not an array, and those of
   * {@link DatabaseOperations.openStore | openStore}.
   *
   * @example
   * ```ts
   * db.openStores(['people', 'notes'], (people, notes) => {
   *   people.delete('ada');
   *   notes.insert({ text: 'Ada has left.' });
   * }).subscribe();
   * ```
   */
  openStores<const Names extends readonly StoreName<Schema>[], Result>(
    names: Names,
    callback: StoresCallback<Schema, Names, Result>,
    mode?: 'readonly' | 'readwrite',
  ): Observable<Emitted<Result>>;

  /**
   * Like `openStore`, with every store, sorted by name.
   *
   * @throws Those of {@link DatabaseOperations.openStore | openStore}.
   *
   * @example
   * ```ts
   * db.openAllStores((...stores) => {
   *   for (const store of stores) store.clear();
   * }).subscribe();
   * ```
   */
  openAllStores<Result>(
    callback: StoresCallback<AnySchema, string[], Result>,
    mode?: 'readonly' | 'readwrite',
  ): Observable<Emitted<Result>>;

  /** Without a schema, gives a store with the row type that you state. */
  store<Row = Schema[keyof Schema]['value'], Text extends string = never>(
    name: (string extends keyof Schema ? string : never) | SeesText<Text>,
    ...none: UnlessText<Text, Schema>
  ): Store<Row, Schema[keyof Schema]['key']>;
  /**
   * Gives a store of the schema, to use one call at a time and to watch. It opens nothing by
   * itself.
   *
   * @throws None here. If the store does not exist, its operations fail with `not-found`.
   *
   * @example
   * ```ts
   * const people = db.store('people');
   * people.find('ada').subscribe((person) => console.log(person));
   * ```
   */
  store<Name extends StoreName<Schema>>(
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
   *
   * @example
   * ```ts
   * db.watch(['people', 'notes'], (people, notes) =>
   *   forkJoin({ people: people.count(), notes: notes.count() }),
   * ).subscribe((counts) => console.log(counts));
   * ```
   */
  watch<const Names extends readonly StoreName<Schema>[], Result, Text extends string = never>(
    names: Names | SeesText<Text>,
    callback: StoresCallback<Schema, Names, Result>,
    ...none: UnlessText<Text>
  ): Observable<Emitted<Result>>;

  /**
   * The same for one store.
   *
   * @throws `read-only` if the callback writes, and those of
   * {@link DatabaseOperations.openStores | openStores}. But where another tab keeps the database
   * from opening, it waits.
   */
  watch<Name extends StoreName<Schema>, Result, List = unknown>(
    name: Name | SeesList<List>,
    callback: StoresCallback<Schema, [Name], Result>,
    ...none: UnlessList<List>
  ): Observable<Emitted<Result>>;

  /**
   * Emits the database's version and the definitions of its stores.
   *
   * @throws Only {@link DatabaseOperations | those of the database}.
   *
   * @example
   * ```ts
   * db.databaseInfo().subscribe(({ version, objectStores }) => console.log(version, objectStores));
   * ```
   */
  databaseInfo(): Observable<DatabaseInfo>;

  /**
   * Emits when the transactions started so far have ended, whether or not they succeeded.
   *
   * @throws `unavailable` while the database's name is `undefined`.
   *
   * @example
   * ```ts
   * people.upsert(ada).subscribe();
   * db.flush().subscribe(() => location.reload());
   * ```
   */
  flush(): Observable<undefined>;

  /**
   * Waits for running work, then closes the connection. The next use opens it again.
   *
   * @throws `unavailable` while the database's name is `undefined`.
   *
   * @example
   * ```ts
   * db.closeDatabase().subscribe(() => console.log('closed'));
   * ```
   */
  closeDatabase(): Observable<undefined>;

  /**
   * Waits for running work, then deletes the database. The next use creates it again.
   *
   * @throws `blocked` if another connection stays open past `openTimeout`; the database is then
   * kept. `timeout` if the browser does not answer by then. `unavailable` if there is no usable
   * IndexedDB, or the database's name is `undefined`.
   *
   * @example
   * ```ts
   * db.deleteDatabase().subscribe(() => console.log('deleted'));
   * ```
   */
  deleteDatabase(): Observable<undefined>;
}

/** A database with no framework around it. Made by {@link openDatabase}. */
export interface Database<
  Schema extends DatabaseSchema<Schema> = AnySchema,
> extends DatabaseOperations<Schema> {
  /** The state of the connection: the current one at once, and then each change. */
  readonly status$: Observable<IndexedDBStatus>;

  /**
   * Completes the live queries, lets running work end, and then closes the connection.
   *
   * @example
   * ```ts
   * const db = openDatabase(appDatabase);
   * db.store('people').upsert(ada).subscribe();
   * db.destroy(); // Ada is still stored.
   * ```
   */
  destroy(): void;
}
