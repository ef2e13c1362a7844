import { Observable } from 'rxjs';
import { invalidArgument } from '../errors';
import { Key, toKey } from '../query/keys';
import { QueryBuilder, toKeys } from '../query/query-builder';
import { isKeyRange, Range } from '../query/ranges';
import { Environment } from '../transaction/environment';
import { Prepare } from './operation';
import { count, find, findMany, page, readAll } from './read-operations';
import { EachOptions, PageOptions } from './store-operations';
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
  readonly environment: Environment;
  run<T>(prepare: Prepare<T>): Observable<T>;
  stream(query: () => unknown): Observable<unknown>;
}

/** The implementation of `StoreOperations`: maps each call to an operation, for a runner. */
export class BaseStore {
  readonly #runner: Runner;

  constructor(runner: Runner) {
    this.#runner = runner;
  }

  insert(rows: unknown, key?: unknown): Observable<unknown> {
    return this.#write('add', rows, key);
  }

  upsert(rows: unknown, key?: unknown): Observable<unknown> {
    return this.#write('put', rows, key);
  }

  update(key: unknown, changes: unknown): Observable<unknown> {
    return this.#runner.run(() => update(toKey(key), changes));
  }

  updateWhere(query: unknown, changes: unknown): Observable<number> {
    return this.#runner.run(() => updateWhere(query, changes));
  }

  delete(key: unknown): Observable<undefined> {
    return this.#runner.run(() => (isKeyRange(key) ? deleteRange(key) : deleteKeys([toKey(key)])));
  }

  deleteMany(keys: unknown): Observable<undefined> {
    return this.#runner.run(() => deleteKeys(toKeys(keys)));
  }

  deleteWhere(query: unknown): Observable<number> {
    return this.#runner.run(() => deleteWhere(query));
  }

  clear(): Observable<undefined> {
    return this.#runner.run(() => deleteRange());
  }

  find(key: unknown): Observable<unknown> {
    return this.#runner.run(() => find(toKeyOrRange(key)));
  }

  findBy(index: unknown, key: unknown): Observable<unknown> {
    return this.#runner.run(() => find(toKeyOrRange(key), String(index)));
  }

  findMany(keys: unknown): Observable<unknown[]> {
    return this.#runner.run(() => findMany(toKeys(keys)));
  }

  findWhere(query: unknown): Observable<unknown[]> {
    return this.#runner.run(() => readAll(query, 'rows', (entry) => entry.value));
  }

  getAll(query: unknown = this.query()): Observable<unknown[]> {
    return this.findWhere(query);
  }

  getAllKeys(query: unknown = this.query()): Observable<unknown[]> {
    return this.#runner.run(() => readAll(query, 'keys', (entry) => entry.primaryKey));
  }

  getAllRecords(query: unknown = this.query()): Observable<unknown[]> {
    return this.#runner.run(() => readAll(query, 'rows', (entry) => entry));
  }

  count(query: unknown = this.query()): Observable<number> {
    return this.#runner.run(() => count(query));
  }

  page(query: unknown, options?: PageOptions): Observable<unknown> {
    return this.#runner.run(() => page(query, options));
  }

  each(options?: EachOptions): Observable<unknown> {
    return this.#runner.stream(() => between(this.query(), options));
  }

  eachBy(index: unknown, options?: EachOptions): Observable<unknown> {
    if (index === undefined || index === null) return this.each(options);
    return this.#runner.stream(() => between(this.query().$index(index), options));
  }

  eachWhere(query: unknown): Observable<unknown> {
    return this.#runner.stream(() => query);
  }

  query(): QueryBuilder {
    return new QueryBuilder();
  }

  #write(method: 'add' | 'put', rows: unknown, key: unknown): Observable<unknown> {
    return this.#runner.run<unknown>((later) =>
      Array.isArray(rows) && key === undefined
        ? writeMany(method, rows, later, this.#runner.environment.batchSize)
        : writeOne(method, toRow(rows, key), later),
    );
  }
}

function toKeyOrRange(value: unknown): Key | Range {
  return isKeyRange(value) ? value : toKey(value);
}

function between(query: QueryBuilder, options?: EachOptions<unknown> | null): QueryBuilder {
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
