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

/**
 * A row with the keys under which a query found it.
 *
 * @example
 * ```ts
 * people.getAllRecords(people.query().$index('tags')).subscribe((records) => {
 *   for (const { key, value } of records) console.log(`${value.name} has the tag ${key}`);
 * });
 * ```
 */
export interface StoreRecord<Row, Key = IDBValidKey> {
  /** The key in the query's index, or the primary key where it has none. */
  readonly key: IDBValidKey;
  /** The row's key in the store. */
  readonly primaryKey: Key;
  /** The row. */
  readonly value: Row;
}

/**
 * One key of an index, and how many matching rows it has.
 *
 * @example
 * ```ts
 * people.countByKey(people.query().$index('tags')).subscribe((tags) => {
 *   for (const { key, count } of tags) console.log(`${key} (${count})`);
 * });
 * ```
 */
export interface KeyCount<Key = IDBValidKey> {
  /** The key. */
  readonly key: Key;
  /** The number of rows, from 1. */
  readonly count: number;
}

/**
 * Which page to read.
 *
 * @example
 * ```ts
 * const after = new URLSearchParams(location.search).get('after');
 * people.page(people.query(), { size: 25, after }).subscribe(console.log);
 * ```
 */
export interface PageOptions {
  /** The most rows on the page, from 1. */
  readonly size: number;
  /** The `next` of the page before. Without it, the first page. */
  readonly after?: string | null;
}

/**
 * One page of a query's rows.
 *
 * @example
 * ```ts
 * people.page(people.query(), { size: 25 }).subscribe(({ items, next }) => {
 *   console.log(items, next ? 'There are more.' : 'That is all.');
 * });
 * ```
 */
export interface Page<Row> {
  /** The rows, in the query's order. */
  readonly items: Row[];
  /** A URL-safe token for the following page, or `undefined` on the last. */
  readonly next: string | undefined;
}

/**
 * The part of a store or index to stream. A bound that is `null` is no bound.
 *
 * @example
 * ```ts
 * people.eachBy('age', { beginKey: 18, endKey: 65, direction: 'prev' }).subscribe(console.log);
 * ```
 */
export interface EachOptions<Key = IDBValidKey> {
  /** The lowest key, included. */
  readonly beginKey?: Key;
  /** The highest key, included. */
  readonly endKey?: Key;
  /** The order; `'next'` by default. */
  readonly direction?: IDBCursorDirection;
}

/**
 * Fields to set on a row, or a function from the row to the new row.
 *
 * @example
 * ```ts
 * const birthday: RowChanges<Person> = (person) => ({ ...person, age: person.age + 1 });
 * people.update(ada.id, birthday).subscribe();
 * ```
 */
export type RowChanges<Row> =
  | Partial<Row>
  // As a method, it lets a store of `Person` rows pass for a store of unknown ones.
  | { change(row: Row): Row }['change'];

/**
 * What every store can do, inside a transaction or one call at a time. `New` is the type of a row
 * to write, which may lack a generated key.
 *
 * @throws An operation never throws: it fails on its Observable. Besides the errors that it lists
 * and {@link DatabaseOperations | those of the database}, it can fail with:
 *
 * - `not-found` if the store does not exist.
 * - `unknown` if it loads a row that the browser can no longer read.
 * - `read-only` if it writes in a `'readonly'` transaction.
 * - `transaction-ended` if it is called after its transaction.
 * - The error of a function that you gave it, or of a hook, unchanged.
 * - The errors of a {@link computedIndex} or {@link searchIndex}, if it stores a row.
 *
 * @example
 * ```ts
 * function moveToOslo(people: StoreOperations<Person, string>, id: string) {
 *   return people.update(id, { city: 'Oslo' });
 * }
 *
 * moveToOslo(db.store('people'), 'ada').subscribe();
 * db.openStore('people', (people) => moveToOslo(people, 'ada')).subscribe();
 * ```
 */
export interface StoreOperations<
  Row = unknown,
  Key = IDBValidKey,
  Indexes = AnyIndexes,
  New = Row,
> {
  /**
   * Adds a row under `key`, in a store that has no key path, and emits that key.
   *
   * @example
   * ```ts
   * db.store('settings').insert('metric', 'units').subscribe();
   * ```
   */
  insert<Given>(
    row: New | KeyValue<Key, New> | SeesMissing<New, Given>,
    key: Key | undefined,
  ): Observable<Key>;
  /**
   * Adds rows, all or none, and emits their keys in order. An error has the `position` of the row
   * at fault.
   *
   * @example
   * ```ts
   * people.insert([ada, { ...ada, id: 'grace' }]).subscribe((keys) => console.log(keys));
   * ```
   */
  insert<Given, Members extends PropertyKey>(
    rows: readonly (New | KeyValue<Key, New> | SeesMissing<New, Given>)[] | SeesMembers<Members>,
    ...none: UnlessRow<Members>
  ): Observable<Key[]>;
  /**
   * Adds a row and emits its key.
   *
   * @throws `constraint` if the key, or a value in a unique index, is taken. `invalid-key` if the
   * key is missing or not valid. `not-cloneable` if the row holds what cannot be stored, such as a
   * function. `invalid-argument` if a key is passed beside the row to a store with a key path.
   *
   * @example
   * ```ts
   * db.store('notes').insert({ text: 'Buy milk' }).subscribe((id) => console.log(id));
   * ```
   */
  insert<Given, List, Passed>(
    row: New | KeyValue<Key, New> | SeesMissing<New, Given> | SeesList<List>,
    ...key: UnlessKeyOrList<Passed, List, New, Key>
  ): Observable<Key>;
  /**
   * Adds or replaces the row under `key`, in a store that has no key path, and emits that key.
   *
   * @example
   * ```ts
   * db.store('settings').upsert('dark', 'theme').subscribe();
   * ```
   */
  upsert<Given>(
    row: New | KeyValue<Key, New> | SeesMissing<New, Given>,
    key: Key | undefined,
  ): Observable<Key>;
  /**
   * Adds or replaces rows, all or none, and emits their keys in order. An error has the `position`
   * of the row at fault.
   *
   * @example
   * ```ts
   * people.upsert([ada, { ...ada, id: 'grace' }]).subscribe();
   * ```
   */
  upsert<Given, Members extends PropertyKey>(
    rows: readonly (New | KeyValue<Key, New> | SeesMissing<New, Given>)[] | SeesMembers<Members>,
    ...none: UnlessRow<Members>
  ): Observable<Key[]>;
  /**
   * Adds or replaces a row and emits its key.
   *
   * @throws Those of {@link StoreOperations.insert | insert}, but `constraint` only if another row
   * has the same value in a unique index.
   *
   * @example
   * ```ts
   * people.upsert({ ...ada, city: 'Oslo' }).subscribe();
   * ```
   */
  upsert<Given, List, Passed>(
    row: New | KeyValue<Key, New> | SeesMissing<New, Given> | SeesList<List>,
    ...key: UnlessKeyOrList<Passed, List, New, Key>
  ): Observable<Key>;
  /**
   * Adds the rows whose keys and unique index values are free. Emits the keys in order, with
   * `undefined` for each row that it skipped.
   *
   * @throws `invalid-argument` if `rows` is not an array, and those of
   * {@link StoreOperations.insert | insert} other than `constraint`. Then no row is added.
   *
   * @example
   * ```ts
   * people.insertMissing([ada]).subscribe(([key]) => console.log(key ?? 'was there already'));
   * ```
   */
  insertMissing<Given>(
    rows: readonly (New | KeyValue<Key, New> | SeesMissing<New, Given>)[],
  ): Observable<(Key | undefined)[]>;
  /**
   * Changes one row and emits the new row, or `undefined` where there is none. Fields replace those
   * at the top level of the row, so use a function for a nested one.
   *
   * @throws `invalid-key` if `key` is not a key. `constraint` if another row has the new value in a
   * unique index. `not-cloneable` if the new row cannot be stored. `invalid-argument` if the
   * primary key would change, `changes` is neither an object nor a function, the function gives
   * `undefined` or a Promise, or fields are given for a row that is no object.
   *
   * @example
   * ```ts
   * people.update('ada', { city: 'Oslo' }).subscribe();
   * people.update('ada', (person) => ({ ...person, age: person.age + 1 })).subscribe();
   * ```
   */
  update(key: Key, changes: RowChanges<Row>): Observable<Row | undefined>;
  /**
   * Changes each matching row once, all or none, and emits their number.
   *
   * @throws Those of {@link StoreOperations.update | update}, and those of
   * {@link Query | the query}.
   *
   * @example
   * ```ts
   * const children = people.query().$index('age').$lt(18);
   * people.updateWhere(children, { tags: ['child'] }).subscribe((count) => console.log(count));
   * ```
   */
  updateWhere(query: QueryOf<Row>, changes: RowChanges<Row>): Observable<number>;
  /**
   * Deletes one row, or those in a range of primary keys. A missing row is no error.
   *
   * @throws `invalid-key` if `key` is neither a key nor a range.
   *
   * @example
   * ```ts
   * people.delete('ada').subscribe();
   * people.delete(IDBKeyRange.bound('a', 'm')).subscribe();
   * ```
   */
  delete(key: Key | IDBKeyRange): Observable<undefined>;
  /**
   * Deletes the rows with these keys, all or none. A missing row is no error.
   *
   * @throws `invalid-argument` if `keys` is not an array, and `invalid-key` if one is not a key.
   *
   * @example
   * ```ts
   * people.deleteMany(['ada', 'grace']).subscribe();
   * ```
   */
  deleteMany(keys: readonly Key[]): Observable<undefined>;
  /**
   * Deletes the matching rows, all or none, and emits their number.
   *
   * @throws `invalid-argument` if the query has neither a condition nor a limit, and those of
   * {@link Query | the query}.
   *
   * @example
   * ```ts
   * const former = people.query().$index('tags').$eq('former');
   * people.deleteWhere(former).subscribe((count) => console.log(count));
   * ```
   */
  deleteWhere(query: QueryOf<Row>): Observable<number>;
  /**
   * Deletes every row.
   *
   * @throws Only {@link StoreOperations | those of every operation}.
   *
   * @example
   * ```ts
   * people.clear().subscribe();
   * ```
   */
  clear(): Observable<undefined>;
  /**
   * Emits the row with this primary key, or the first in a range of them, or `undefined`.
   *
   * @throws `invalid-key` if `key` is neither a key nor a range.
   *
   * @example
   * ```ts
   * people.find('ada').subscribe((person) => console.log(person?.name));
   * ```
   */
  find(key: Key | IDBKeyRange): Observable<Row | undefined>;
  /**
   * Emits the first row with this key in an index, or in this range, or `undefined`.
   *
   * @throws `not-found` if the index does not exist. `invalid-key` if `key` is neither a key of
   * that index nor a range. `invalid-argument` for a search index.
   *
   * @example
   * ```ts
   * people.findBy('name', 'Ada').subscribe((person) => console.log(person?.city));
   * ```
   */
  findBy<Name extends keyof Indexes & string>(
    index: Name,
    key: Indexes[Name] | UndeclaredKey<Indexes> | IDBKeyRange,
  ): Observable<Row | undefined>;
  /**
   * Emits the rows for these keys in order, with `undefined` for a missing one.
   *
   * @throws `invalid-argument` if `keys` is not an array, and `invalid-key` if one is not a key.
   *
   * @example
   * ```ts
   * people.findMany(['ada', 'grace']).subscribe(([first, second]) => console.log(first, second));
   * ```
   */
  findMany(keys: readonly Key[]): Observable<(Row | undefined)[]>;
  /**
   * Emits the matching rows as one array. It is `getAll` with a query that is required.
   *
   * @throws Those of {@link Query | the query}.
   *
   * @example
   * ```ts
   * const staff = people.query().$index('tags').$eq('staff');
   * people.findWhere(staff).subscribe((rows) => console.log(rows));
   * ```
   */
  findWhere(query: QueryOf<Row>): Observable<Row[]>;
  /**
   * Emits the matching rows, or all rows, as one array.
   *
   * @throws Those of {@link Query | the query}.
   *
   * @example
   * ```ts
   * people.getAll().subscribe((everyone) => console.log(everyone));
   * people.getAll(people.query().$index('age').$gte(18)).subscribe((adults) => console.log(adults));
   * ```
   */
  getAll(query?: QueryOf<Row>): Observable<Row[]>;
  /**
   * Emits the primary keys of the rows that `getAll` would give.
   *
   * @throws Those of {@link Query | the query}.
   *
   * @example
   * ```ts
   * people.getAllKeys(people.query().$index('age').$gte(18)).subscribe((ids) => console.log(ids));
   * ```
   */
  getAllKeys(query?: QueryOf<Row>): Observable<Key[]>;
  /**
   * Emits the rows that `getAll` would give, each with its keys.
   *
   * @throws Those of {@link Query | the query}.
   *
   * @example
   * ```ts
   * db.store('settings')
   *   .getAllRecords()
   *   .subscribe((records) => records.forEach(({ key, value }) => console.log(key, value)));
   * ```
   */
  getAllRecords(query?: QueryOf<Row>): Observable<StoreRecord<Row, Key>[]>;
  /**
   * Emits the number of rows that `getAll` would give.
   *
   * @throws Those of {@link Query | the query}.
   *
   * @example
   * ```ts
   * people.count(people.query().$index('age').$gte(18)).subscribe((count) => console.log(count));
   * ```
   */
  count(query?: QueryOf<Row>): Observable<number>;
  /**
   * Emits each key of the query's index, in its order, with the number of matching rows under it.
   * `$offset` and `$limit` cut this list.
   *
   * @throws Those of {@link Query | the query}.
   *
   * @example
   * ```ts
   * people.countByKey(people.query().$index('tags')).subscribe((tags) => console.log(tags));
   * // [{ key: 'former', count: 2 }, { key: 'staff', count: 40 }]
   * ```
   */
  countByKey<IndexKey = IDBValidKey>(
    query: QueryOn<Row, IndexKey>,
  ): Observable<KeyCount<IndexKey>[]>;
  /**
   * Runs a query, and emits how it was run and how much that read.
   *
   * @throws Those of {@link Query | the query}.
   *
   * @example
   * ```ts
   * const adults = people.query().$index('age').$gte(18);
   * people.explain(adults).subscribe(({ plan, rowsRead }) => console.log(plan, rowsRead));
   * ```
   */
  explain(query: QueryOf<Row>): Observable<Explanation>;
  /**
   * Emits one page of the matching rows, with a token for the next. Rows that are written between
   * two pages shift nothing.
   *
   * @throws `invalid-argument` if `size` is not a whole number from 1, or `after` is damaged or
   * from another store, index or order. Also those of {@link Query | the query}.
   *
   * @example
   * ```ts
   * const byName = people.query().$index('name');
   * const first = await firstValueFrom(people.page(byName, { size: 20 }));
   * if (first.next) await firstValueFrom(people.page(byName, { size: 20, after: first.next }));
   * ```
   */
  page(query: QueryOf<Row>, options: PageOptions): Observable<Page<Row>>;
  /**
   * Emits rows one by one, by primary key, with only a batch in memory. It starts on subscription,
   * also inside a transaction, and stops when you unsubscribe.
   *
   * @throws `invalid-key` if a bound is not a key. `invalid-argument` if `options` is not such an
   * object, or has an unknown `direction`.
   *
   * @example
   * ```ts
   * people.each({ beginKey: 'a', endKey: 'm' }).subscribe((person) => console.log(person.name));
   * ```
   */
  each(options?: EachOptions<Key | null>): Observable<Row>;
  /** Without an index, it is `each`. */
  eachBy<Given = undefined>(
    index: undefined | Sees<Given>,
    ...options: UnlessDefined<Given, [options?: EachOptions<Key | null>]>
  ): Observable<Row>;
  /**
   * Like `each`, in the order of an index. The bounds are keys of that index.
   *
   * @throws `not-found` if the index does not exist, `invalid-argument` for a search index, and
   * those of {@link StoreOperations.each | each}.
   *
   * @example
   * ```ts
   * people
   *   .eachBy('age', { beginKey: 18, direction: 'prev' })
   *   .subscribe((person) => console.log(person.name));
   * ```
   */
  eachBy<Name extends keyof Indexes & string>(
    index: Name,
    options?: EachOptions<Indexes[Name] | UndeclaredKey<Indexes> | null>,
  ): Observable<Row>;
  /**
   * Like `each`, for the rows that a query matches.
   *
   * @throws Those of {@link Query | the query}.
   *
   * @example
   * ```ts
   * const staff = people.query().$index('tags').$eq('staff');
   * people.eachWhere(staff).subscribe((person) => console.log(person.name));
   * ```
   */
  eachWhere(query: QueryOf<Row>): Observable<Row>;
  /**
   * Starts a {@link Query}, which at first matches every row. Until `$index` is called, conditions
   * take the key type of any index.
   *
   * @example
   * ```ts
   * const adults = people.query().$index('age').$gte(18);
   * people.getAll(adults.$limit(10)).subscribe((youngest) => console.log(youngest));
   * ```
   */
  query(): Query<Row, Key | Indexes[keyof Indexes], Indexes>;
}
