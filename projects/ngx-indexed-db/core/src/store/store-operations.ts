import { Observable } from 'rxjs';
import { AnyIndexes, Query, QueryOf, QueryOn, UndeclaredKey } from '../query/query';
import { Explanation } from '../query/tally';
import {
  Sees,
  SeesList,
  SeesMembers,
  SeesMissing,
  UnlessDefined,
  UnlessKeyOrList,
  UnlessRow,
} from './call-hints';
import { KeyValue } from './key-value';

/** A row with the keys under which a query found it. */
export interface StoreRecord<Row, Key = IDBValidKey> {
  /** The key in the query's index, or the primary key where it has none. */
  readonly key: IDBValidKey;
  /** The row's key in the store. */
  readonly primaryKey: Key;
  /** The row. */
  readonly value: Row;
}

/** One key of an index, and how many matching rows it has. */
export interface KeyCount<Key = IDBValidKey> {
  /** The key. */
  readonly key: Key;
  /** The number of rows, from 1. */
  readonly count: number;
}

/** Which page to read. */
export interface PageOptions {
  /** The most rows on the page, from 1. */
  readonly size: number;
  /** The `next` of the page before. Without it, the first page. */
  readonly after?: string | null;
}

/** One page of a query's rows. */
export interface Page<Row> {
  /** The rows, in the query's order. */
  readonly items: Row[];
  /** A URL-safe token for the following page, or `undefined` on the last. */
  readonly next: string | undefined;
}

/** The part of a store or index to stream. A bound that is `null` is no bound. */
export interface EachOptions<Key = IDBValidKey> {
  /** The lowest key, included. */
  readonly beginKey?: Key;
  /** The highest key, included. */
  readonly endKey?: Key;
  /** The order; `'next'` by default. */
  readonly direction?: IDBCursorDirection;
}

/** Fields to set on a row, or a function from the row to the new row. */
export type RowChanges<Row> =
  | Partial<Row>
  // As a method, it lets a store of `Person` rows pass for a store of unknown ones.
  | { change(row: Row): Row }['change'];

/** What every store can do, inside a transaction or one call at a time. `New` is a row to write, which may lack a generated key. */
export interface StoreOperations<
  Row = unknown,
  Key = IDBValidKey,
  Indexes = AnyIndexes,
  New = Row,
> {
  /** Adds a row under `key`, in a store that has no key path, and emits that key. */
  insert<Given>(
    row: New | KeyValue<Key, New> | SeesMissing<New, Given>,
    key: Key | undefined,
  ): Observable<Key>;
  /** Adds rows, all or none, and emits their keys in order. An existing key is a `constraint`. */
  insert<Given, Members extends PropertyKey>(
    rows: readonly (New | KeyValue<Key, New> | SeesMissing<New, Given>)[] | SeesMembers<Members>,
    ...none: UnlessRow<Members>
  ): Observable<Key[]>;
  /** Adds a row and emits its key. */
  insert<Given, List, Passed>(
    row: New | KeyValue<Key, New> | SeesMissing<New, Given> | SeesList<List>,
    ...key: UnlessKeyOrList<Passed, List, New, Key>
  ): Observable<Key>;
  /** Adds or replaces the row under `key`, in a store that has no key path, and emits that key. */
  upsert<Given>(
    row: New | KeyValue<Key, New> | SeesMissing<New, Given>,
    key: Key | undefined,
  ): Observable<Key>;
  /** Adds or replaces rows, all or none, and emits their keys in order. */
  upsert<Given, Members extends PropertyKey>(
    rows: readonly (New | KeyValue<Key, New> | SeesMissing<New, Given>)[] | SeesMembers<Members>,
    ...none: UnlessRow<Members>
  ): Observable<Key[]>;
  /** Adds or replaces a row and emits its key. */
  upsert<Given, List, Passed>(
    row: New | KeyValue<Key, New> | SeesMissing<New, Given> | SeesList<List>,
    ...key: UnlessKeyOrList<Passed, List, New, Key>
  ): Observable<Key>;
  /** Like `insert`, but skips a row whose key or unique index value exists: its key is `undefined`. */
  insertMissing<Given>(
    rows: readonly (New | KeyValue<Key, New> | SeesMissing<New, Given>)[],
  ): Observable<(Key | undefined)[]>;
  /** Changes one row and emits the new row, or `undefined` where there is none. */
  update(key: Key, changes: RowChanges<Row>): Observable<Row | undefined>;
  /** Changes each matching row once and emits their number. */
  updateWhere(query: QueryOf<Row>, changes: RowChanges<Row>): Observable<number>;
  /** Deletes one row, or those in a range of primary keys. */
  delete(key: Key | IDBKeyRange): Observable<undefined>;
  /** Deletes the rows with these keys. */
  deleteMany(keys: readonly Key[]): Observable<undefined>;
  /** Deletes the matching rows and emits their number. The query needs a condition or a limit. */
  deleteWhere(query: QueryOf<Row>): Observable<number>;
  /** Deletes every row. */
  clear(): Observable<undefined>;
  /** Emits the row with this primary key, or the first in a range of them, or `undefined`. */
  find(key: Key | IDBKeyRange): Observable<Row | undefined>;
  /** Emits the first row with this key in an index, or in this range, or `undefined`. */
  findBy<Name extends keyof Indexes & string>(
    index: Name,
    key: Indexes[Name] | UndeclaredKey<Indexes> | IDBKeyRange,
  ): Observable<Row | undefined>;
  /** Emits the rows for these keys in order, with `undefined` for a missing one. */
  findMany(keys: readonly Key[]): Observable<(Row | undefined)[]>;
  /** Emits the matching rows as one array. */
  findWhere(query: QueryOf<Row>): Observable<Row[]>;
  /** Emits the matching rows, or all rows, as one array. */
  getAll(query?: QueryOf<Row>): Observable<Row[]>;
  /** Emits the primary keys of the rows that `getAll` would give. */
  getAllKeys(query?: QueryOf<Row>): Observable<Key[]>;
  /** Emits the rows that `getAll` would give, each with its keys. */
  getAllRecords(query?: QueryOf<Row>): Observable<StoreRecord<Row, Key>[]>;
  /** Emits the number of rows that `getAll` would give. */
  count(query?: QueryOf<Row>): Observable<number>;
  /**
   * Emits each key of the query's index, in its order, with the number of matching rows under it.
   * `$offset` and `$limit` cut this list.
   */
  countByKey<IndexKey = IDBValidKey>(
    query: QueryOn<Row, IndexKey>,
  ): Observable<KeyCount<IndexKey>[]>;
  /** Runs a query, and emits how it was run and how much that read. */
  explain(query: QueryOf<Row>): Observable<Explanation>;
  /** Emits one page of the matching rows. */
  page(query: QueryOf<Row>, options: PageOptions): Observable<Page<Row>>;
  /** Streams rows by primary key, starting on subscription. */
  each(options?: EachOptions<Key | null>): Observable<Row>;
  /** Without an index, streams rows by primary key. */
  eachBy<Given = undefined>(
    index: undefined | Sees<Given>,
    ...options: UnlessDefined<Given, [options?: EachOptions<Key | null>]>
  ): Observable<Row>;
  /** Streams rows in the order of an index, starting on subscription. */
  eachBy<Name extends keyof Indexes & string>(
    index: Name,
    options?: EachOptions<Indexes[Name] | UndeclaredKey<Indexes> | null>,
  ): Observable<Row>;
  /** Streams the matching rows, starting on subscription. */
  eachWhere(query: QueryOf<Row>): Observable<Row>;
  /** An empty query. Until `$index` is called, conditions take the key type of any index. */
  query(): Query<Row, Key | Indexes[keyof Indexes], Indexes>;
}

/**
 * A store inside a transaction. An operation is issued when it is called, and its result is replayed
 * to any subscriber.
 *
 * @example
 * ```ts
 * db.openStore('people', (store: ObjectStore<Person>) => {
 *   store.delete('123');
 *   return store.getAll();
 * });
 * ```
 */
export interface ObjectStore<
  Row = unknown,
  Key = IDBValidKey,
  Indexes = AnyIndexes,
  New = Row,
> extends StoreOperations<Row, Key, Indexes, New> {
  /** The browser's own store. Requests on it do not wait for operations that are queued. */
  readonly native: IDBObjectStore;
  /**
   * Rolls the transaction back. It fails with `reason` if that is an `Error`, and otherwise with
   * `aborted`. The returned Observable gives the same error.
   */
  abort(reason?: unknown): Observable<never>;
}
