import { Observable } from 'rxjs';
import { AnyIndexes, QueryOf, QueryOn } from '../query/query';
import { KeyCount, Page, PageOptions, StoreOperations } from '../store/store-operations';

/**
 * A store used one call at a time. Each operation starts on subscription and is atomic, and a write
 * emits only after its commit. The `watch…` methods are live queries, which also see the commits of
 * other tabs.
 *
 * @throws A live query fails as the read that it stands for does, and then ends. But where another
 * tab keeps the database from opening, it waits, and while the database's name is `undefined`, its
 * answer is empty.
 *
 * @example
 * ```ts
 * const people = db.store('people');
 * people.watchAll().subscribe((rows) => console.log(rows));
 * people.upsert(ada).subscribe();
 * ```
 */
export interface Store<
  Row = unknown,
  Key = IDBValidKey,
  Indexes = AnyIndexes,
  New = Row,
> extends StoreOperations<Row, Key, Indexes, New> {
  /**
   * Emits the matching rows, or all rows, now and after each commit that changes them. Rows that
   * did not change keep their identity.
   *
   * @throws Those of {@link Query | the query}.
   *
   * @example
   * ```ts
   * people.watchAll(people.query().$index('age').$gte(18)).subscribe((rows) => console.log(rows));
   * ```
   */
  watchAll(query?: QueryOf<Row>): Observable<Row[]>;
  /**
   * Emits one row or `undefined` now, and after each commit that changes it.
   *
   * @throws `invalid-key` if `key` is not a key.
   *
   * @example
   * ```ts
   * people.watchOne('ada').subscribe((person) => console.log(person?.city));
   * ```
   */
  watchOne(key: Key): Observable<Row | undefined>;
  /**
   * Emits the number of matching rows now, and after each commit that changes it.
   *
   * @throws Those of {@link Query | the query}.
   *
   * @example
   * ```ts
   * people.watchCount().subscribe((count) => console.log(count));
   * ```
   */
  watchCount(query?: QueryOf<Row>): Observable<number>;
  /**
   * Emits what `countByKey` gives now, and after each commit that changes it.
   *
   * @throws Those of {@link Query | the query}.
   *
   * @example
   * ```ts
   * people.watchCountByKey(people.query().$index('tags')).subscribe((tags) => console.log(tags));
   * ```
   */
  watchCountByKey<IndexKey = IDBValidKey>(
    query: QueryOn<Row, IndexKey>,
  ): Observable<KeyCount<IndexKey>[]>;
  /**
   * Emits what `page` gives now, and after each commit that changes it.
   *
   * @throws Those of {@link StoreOperations.page | page}.
   *
   * @example
   * ```ts
   * const byName = people.query().$index('name');
   * people.watchPage(byName, { size: 20 }).subscribe(({ items, next }) => console.log(items, next));
   * ```
   */
  watchPage(query: QueryOf<Row>, options: PageOptions): Observable<Page<Row>>;
}
