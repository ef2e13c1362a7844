import { requireInteger } from '../errors';
import { Key } from '../query/keys';
import { Position } from '../query/matcher';
import { decodeToken, encodeToken } from '../query/page-token';
import { QueryBuilder, QuerySpec } from '../query/query-builder';
import { isKeyRange, Range, toNativeRange } from '../query/ranges';
import { Reader, ReadMode } from '../query/reader';
import { Entry } from '../query/scanner';
import { result, results, Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { RowImage } from '../transaction/write-log';
import { Operation } from './operation';
import { Page, PageOptions } from './store-operations';

export function find(key: Key | Range, index?: string): Operation<unknown> {
  return {
    steps(store) {
      const source = index === undefined ? store.native : store.index(index);
      return result(
        source.get(isKeyRange(key) ? toNativeRange(key, store.transaction.environment)! : key),
      );
    },
  };
}

export function findMany(keys: readonly Key[]): Operation<unknown[]> {
  return { steps: ({ native }) => results<unknown>(keys.map((key) => native.get(key))) };
}

/** Like `findMany`, but tells a stored `undefined` from no row. */
export function readImages(keys: readonly Key[]): Operation<RowImage[]> {
  return {
    *steps({ native }) {
      if (native.keyPath === null) return yield* results(keys.map((key) => native.getAll(key)));
      // `get` is faster, and a row with a key path is never `undefined`.
      const rows = yield* results<unknown>(keys.map((key) => native.get(key)));
      return rows.map((row) => (row === undefined ? [] : [row]));
    },
  };
}

/** An operation that runs a query. */
export function reading<T>(
  query: unknown,
  steps: (store: StoreContext, spec: QuerySpec) => Steps<T>,
): Operation<T> {
  const spec = QueryBuilder.specOf(query);
  return {
    exclusive: true,
    callsBack: spec.filters.length > 0,
    steps: (store) => steps(store, spec),
  };
}

export function readAll<T>(
  query: unknown,
  mode: ReadMode,
  pick: (entry: Entry) => T,
): Operation<T[]> {
  return reading(query, function* (store, spec) {
    return (yield* new Reader(store, spec, mode).all()).map(pick);
  });
}

export function count(query: unknown): Operation<number> {
  return reading(query, (store, spec) => new Reader(store, spec, 'keys').count());
}

export function page(query: unknown, options: PageOptions | undefined): Operation<Page<unknown>> {
  const size = requireInteger('The page size', options?.size, 1);
  const token = options?.after ?? undefined;
  return reading(query, function* (store, spec) {
    const after = token === undefined ? token : decodeToken(token, store.name, spec);
    const shown = after?.shown ?? 0;
    // One row more than the page tells whether another page follows.
    const limit = Math.max(0, Math.min(size + 1, spec.limit - shown));
    const window = { ...spec, offset: after ? 0 : spec.offset, limit };
    const entries = yield* new Reader(store, window, 'rows', after).all();
    const last = entries[size - 1] as Position;
    return {
      items: entries.slice(0, size).map((entry) => entry.value),
      next:
        entries.length > size
          ? encodeToken({ ...last, shown: shown + size }, store.name, spec)
          : undefined,
    };
  });
}
