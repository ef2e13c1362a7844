import { map, Observable, toArray } from 'rxjs';
import { keyId, KeyId } from '../query/key-text';
import { Matcher, Position } from '../query/matcher';
import { Reader } from '../query/reader';
import { Runner } from '../store/base-store';
import { reading } from '../store/read-operations';
import { Answer } from './answer';
import { LiveRows } from './live-rows';
import { RowState } from './watcher';

/** A count of more rows than this loads their keys only once it has a commit to follow. */
const EAGER_KEYS = 10_000;

/** The rows of a query. */
export function rowsAnswer<Row>(runner: Runner, query: unknown): Answer<Row[]> {
  const rows = new LiveRows();
  let matcher: Matcher;
  // Before the first read has told, the answer counts as one that can be patched.
  let cost = 1;
  const refill = runner.run(() =>
    reading(query, function* (store, spec) {
      const behind = { ...spec, limit: rows.missing };
      rows.extend(yield* new Reader(store, behind, 'rows', rows.edge).all());
    }),
  );
  return {
    read: runner.run(() =>
      reading(query, function* (store, spec) {
        const reader = new Reader(store, spec, 'rows');
        ({ matcher } = reader);
        rows.reset(yield* reader.all(), matcher);
        // Under an offset or `unique`, a row's place depends on rows that the answer does not hold.
        cost = spec.offset || spec.unique ? 0 : 1 + reader.cost;
      }),
    ),
    cost: () => cost,
    patch(states) {
      if (!isSure(states, matcher)) return false;
      for (const state of states) rows.set(state.key, placeOf(state, matcher), state.image[0]);
      rows.trim();
      return true;
    },
    refill: () => (rows.missing ? refill : undefined),
    take: (touched) => rows.take(touched) as Row[][],
  };
}

/** The number of rows of a query. It holds their keys, to tell whether a written row was counted. */
export function countAnswer(runner: Runner, query: unknown): Answer<number> {
  let matcher: Matcher;
  let ids: Set<KeyId> | undefined;
  let most = EAGER_KEYS;
  let cost = 1;
  let count = 0;
  let emitted: number | undefined;
  const recount = (): number => (count = Math.max(0, ids!.size - matcher.spec.offset));
  return {
    read: runner.run(() =>
      reading(query, function* (store, spec) {
        const reader = new Reader(store, { ...spec, offset: 0, limit: most }, 'keys');
        const follows = !spec.unique && spec.limit === Infinity;
        const keys = follows ? yield* reader.all() : undefined;
        ({ matcher } = new Reader(store, spec, 'keys'));
        ids =
          keys && keys.length < most
            ? new Set(keys.map((each) => keyId(each.primaryKey)))
            : undefined;
        cost = follows ? 1 + reader.cost : 0;
        if (ids) recount();
        else count = yield* new Reader(store, spec, 'keys').count();
      }),
    ),
    cost: () => cost,
    patch(states) {
      most = Infinity;
      if (!ids || !isSure(states, matcher)) return false;
      for (const state of states) ids[placeOf(state, matcher) ? 'add' : 'delete'](keyId(state.key));
      recount();
      return true;
    },
    take: () => (count === emitted ? [] : [(emitted = count)]),
  };
}

/** Whatever a transaction emits. Nothing is known of it, so every commit runs it again. */
export function callbackAnswer<T>(transaction: Observable<T>): Answer<T> {
  let values: T[] = [];
  return {
    read: transaction.pipe(
      toArray(),
      map((all) => (values = all)),
    ),
    cost: () => 0,
    patch: () => false,
    take: () => values.splice(0),
  };
}

function isSure(states: readonly RowState[], matcher: Matcher): boolean {
  return states.every(({ image }) => !image.length || matcher.isSure(image[0]));
}

function placeOf({ key, image }: RowState, matcher: Matcher): Position | undefined {
  return image.length ? matcher.place(key, image[0]) : undefined;
}
