import { keyGroups } from '../query/key-groups';
import { Key, toLooseKey } from '../query/keys';
import { Position } from '../query/matcher';
import { ReadMode } from '../query/matches';
import { PageWindow } from '../query/page-window';
import { QueryBuilder } from '../query/query-builder';
import { isKeyRange, mapBounds, toNativeRange } from '../query/ranges';
import { Reader } from '../query/reader';
import { Entry } from '../query/scanner';
import { callsBack, QuerySpec } from '../query/spec';
import { Explanation } from '../query/tally';
import { KeyCode, keyCodeOf, translate } from '../query/translation';
import { result, Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { Operation } from './operation';
import { KeyCount, Page, PageOptions } from './store-operations';

export function find(given: unknown, index?: string): Operation<unknown> {
  const wanted = isKeyRange(given) ? given : toLooseKey(given);
  return {
    *steps(store) {
      const { encode } = keyCodeOf(store, index);
      const query = isKeyRange(wanted)
        ? toNativeRange(mapBounds(wanted, encode), store.transaction.environment)!
        : encode(wanted);
      return store.decode([yield* result<unknown>(store.readable(index).get(query))])[0];
    },
  };
}

export function findMany(keys: readonly Key[]): Operation<unknown[]> {
  return { steps: (store) => store.rows(keys) };
}

/** An operation that runs a query. */
export function reading<T>(
  query: unknown,
  steps: (store: StoreContext, spec: QuerySpec) => Steps<T>,
): Operation<T> {
  const spec = QueryBuilder.specOf(query);
  return {
    exclusive: true,
    callsBack: callsBack(spec),
    steps: (store) => steps(store, translate(store, spec)),
  };
}

type Picker<T> = (entry: Entry, code: KeyCode) => T;

export function readAll<T>(query: unknown, mode: ReadMode, pick: Picker<T>): Operation<T[]> {
  return reading(query, (store, spec) => picked(store, spec, mode, pick));
}

// Not inline: a generator function is slow to create, and this is the most frequent read.
function* picked<T>(
  store: StoreContext,
  spec: QuerySpec,
  mode: ReadMode,
  pick: Picker<T>,
): Steps<T[]> {
  const code = keyCodeOf(store, spec.index);
  return (yield* new Reader(store, spec, mode).all()).map((entry) => pick(entry, code));
}

export function count(query: unknown): Operation<number> {
  return reading(query, (store, spec) => Reader.count(store, spec));
}

export function countByKey(query: unknown): Operation<KeyCount<unknown>[]> {
  return reading(query, function* (store, spec) {
    const { decode } = keyCodeOf(store, spec.index);
    return (yield* keyGroups(store, spec)).map(({ key, count }) => ({ key: decode(key), count }));
  });
}

export function explain(query: unknown): Operation<Explanation> {
  return reading(query, function* (store, spec) {
    const reader = new Reader(store, spec, 'rows');
    yield* reader.all();
    return reader.tally.explain();
  });
}

export function page(query: unknown, options: PageOptions | undefined): Operation<Page<unknown>> {
  const { size, after } = options ?? {};
  return reading(query, function* (store, spec) {
    const window = new PageWindow(store.name, spec, size, after ?? undefined);
    const entries = yield* new Reader(store, window.spec, 'rows', window).all();
    return {
      items: entries.slice(0, window.size).map((entry) => entry.value),
      next: window.next(entries as Position[]),
    };
  });
}
