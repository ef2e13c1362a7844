import { Observable } from 'rxjs';
import { invalidArgument } from '../errors';
import { toKey, toKeys } from '../query/keys';
import { QueryBuilder } from '../query/query-builder';
import { isKeyRange } from '../query/ranges';
import { Explanation } from '../query/tally';
import { Prepare } from './operation';
import { count, countByKey, explain, find, findMany, page, readAll } from './read-operations';
import {
  EachOptions,
  KeyCount,
  Page,
  PageOptions,
  StoreOperations,
  StoreRecord,
} from './store-operations';
import {
  deleteKeys,
  deleteRange,
  deleteWhere,
  toRow,
  update,
  updateWhere,
  writeMany,
  writeOne,
} from './write-operations';

/** How a kind of store carries operations out. */
export interface Runner {
  run<T>(prepare: Prepare<T>): Observable<T>;
  stream<T>(query: () => unknown): Observable<T>;
}

/** Maps each call to an operation, for a runner. */
export class BaseStore<Row> implements StoreOperations<Row> {
  readonly #runner: Runner;

  constructor(runner: Runner) {
    this.#runner = runner;
  }

  insert<Keys>(rows: unknown, key?: unknown): Observable<Keys> {
    return this.#write('add', rows, key);
  }

  upsert<Keys>(rows: unknown, key?: unknown): Observable<Keys> {
    return this.#write('put', rows, key);
  }

  insertMissing(rows: unknown): Observable<(IDBValidKey | undefined)[]> {
    return this.#run((later, batchSize) => {
      if (!Array.isArray(rows)) throw invalidArgument('The rows', 'an array', rows);
      return writeMany('add', rows, later, batchSize, true);
    });
  }

  update(key: unknown, changes: unknown): Observable<Row | undefined> {
    return this.#run(() => update(toKey(key), changes));
  }

  updateWhere(query: unknown, changes: unknown): Observable<number> {
    return this.#run(() => updateWhere(query, changes));
  }

  delete(key: unknown): Observable<undefined> {
    return this.#run(() => (isKeyRange(key) ? deleteRange(key) : deleteKeys([toKey(key)])));
  }

  deleteMany(keys: unknown): Observable<undefined> {
    return this.#run(() => deleteKeys(toKeys(keys)));
  }

  deleteWhere(query: unknown): Observable<number> {
    return this.#run(() => deleteWhere(query));
  }

  clear(): Observable<undefined> {
    return this.#run(() => deleteRange());
  }

  find(key: unknown): Observable<Row | undefined> {
    return this.#run(() => find(key));
  }

  findBy(index: unknown, key: unknown): Observable<Row | undefined> {
    return this.#run(() => find(key, String(index)));
  }

  findMany(keys: unknown): Observable<(Row | undefined)[]> {
    return this.#run(() => findMany(toKeys(keys)));
  }

  findWhere(query: unknown): Observable<Row[]> {
    return this.#run(() => readAll(query, 'rows', (entry) => entry.value));
  }

  getAll(query: unknown = this.query()): Observable<Row[]> {
    return this.findWhere(query);
  }

  getAllKeys(query: unknown = this.query()): Observable<IDBValidKey[]> {
    return this.#run(() => readAll(query, 'keys', (entry) => entry.primaryKey));
  }

  getAllRecords(query: unknown = this.query()): Observable<StoreRecord<Row>[]> {
    return this.#run(() =>
      readAll(query, 'rows', ({ key, primaryKey, value }, { decode }) => ({
        key: decode(key!),
        primaryKey,
        value,
      })),
    );
  }

  count(query: unknown = this.query()): Observable<number> {
    return this.#run(() => count(query));
  }

  countByKey<Key>(query: unknown): Observable<KeyCount<Key>[]> {
    return this.#run(() => countByKey(query));
  }

  explain(query: unknown): Observable<Explanation> {
    return this.#run(() => explain(query));
  }

  page(query: unknown, options?: PageOptions): Observable<Page<Row>> {
    return this.#run(() => page(query, options));
  }

  each(options?: EachOptions<unknown>): Observable<Row> {
    return this.#runner.stream(() => withEachOptions(this.query(), options));
  }

  eachBy(index: unknown, options?: EachOptions<unknown>): Observable<Row> {
    if (index === undefined || index === null) return this.each(options);
    return this.#runner.stream(() => withEachOptions(this.query().$index(index), options));
  }

  eachWhere(query: unknown): Observable<Row> {
    return this.#runner.stream(() => query);
  }

  query(): QueryBuilder<Row> {
    return new QueryBuilder();
  }

  #write<Keys>(method: 'add' | 'put', rows: unknown, key: unknown): Observable<Keys> {
    return this.#run((later, batchSize) =>
      Array.isArray(rows) && key === undefined
        ? writeMany(method, rows, later, batchSize)
        : writeOne(method, toRow(rows, key), later),
    );
  }

  /** The one place where results are given the types that the schema promises. */
  #run<T>(prepare: Prepare<unknown>): Observable<T> {
    return this.#runner.run(prepare as Prepare<T>);
  }
}

function withEachOptions(query: QueryBuilder, options?: EachOptions<unknown> | null): QueryBuilder {
  options ??= {};
  if (Object(options) !== options || options instanceof QueryBuilder) {
    throw invalidArgument('The options', '{ beginKey, endKey, direction }', options);
  }
  const { beginKey = null, endKey = null } = options;
  const direction = options.direction ?? 'next';
  if (!/^(next|prev)(unique)?$/.test(direction)) {
    throw invalidArgument('direction', 'next, prev, nextunique or prevunique', direction);
  }
  if (beginKey !== null) query = query.$gte(beginKey);
  if (endKey !== null) query = query.$lte(endKey);
  return query[direction.startsWith('next') ? '$asc' : '$desc'](direction.endsWith('unique'));
}
