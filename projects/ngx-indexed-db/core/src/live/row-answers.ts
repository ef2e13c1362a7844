import { Position } from '../query/matcher';
import { PageWindow } from '../query/page-window';
import { Reader } from '../query/reader';
import { QuerySpec } from '../query/spec';
import { Runner } from '../store/base-store';
import { reading } from '../store/read-operations';
import { Page, PageOptions } from '../store/store-operations';
import { Answer, isSure, placeOf } from './answer';
import { LiveRows, sameItems } from './live-rows';

/** From its first commit on, an answer also holds the rows of an offset up to this long. */
const SHORT_OFFSET = 1000;

/** A sorted window holds twice its limit and this many rows more, to replace those that leave it. */
const SPARE_ROWS = 50;

/** The part of a query's rows that an answer holds. */
type WindowOf = (store: string, spec: QuerySpec) => { spec: QuerySpec; after?: Position };

/** The rows of a query. */
export function rowsAnswer<Row>(
  runner: Runner,
  query: unknown,
  windowOf: WindowOf = (_, spec) => ({ spec }),
  rows = new LiveRows(),
): Answer<Row[]> {
  // Before the first read has told, the answer counts as one that can be patched.
  let cost = 1;
  let holdsSkipped = false;
  const refill = runner.run(() =>
    reading(query, function* (store) {
      const spec = { ...rows.matcher.spec, limit: rows.missing };
      rows.extend(yield* new Reader(store, spec, 'rows', { after: rows.edge }).all());
    }),
  );
  return {
    read: runner.run(() =>
      reading(query, function* (store, whole) {
        const { spec, after } = windowOf(store.name, whole);
        const from = holdsSkipped ? spec.offset : 0;
        const to = from + spec.limit;
        // A sort reads every row anyway, so spare ones cost nothing, and one read serves many departures.
        const limit = spec.sort.length && spec.limit ? to + spec.limit + SPARE_ROWS : to;
        const reader = new Reader(store, { ...spec, offset: spec.offset - from, limit }, 'rows', {
          after,
        });
        rows.reset(yield* reader.all(), reader.matcher, { from, to, after });
        // Under a long offset or `unique`, a row's place depends on rows that the answer does not hold.
        cost = spec.offset > SHORT_OFFSET || spec.unique ? 0 : reader.tally.cost;
      }),
    ),
    cost: () => cost,
    patch(states) {
      holdsSkipped = true;
      const { matcher } = rows;
      if (matcher.spec.offset || !isSure(states, matcher)) return false;
      for (const state of states) rows.set(state.key, placeOf(state, matcher), state.image[0]);
      rows.trim();
      return true;
    },
    refill: () => (rows.missing ? refill : undefined),
    take: (touched) => rows.take(touched) as Row[][],
  };
}

/** One page of them. The row behind it decides `next`, and is otherwise not shown. */
export function pageAnswer<Row>(
  runner: Runner,
  query: unknown,
  { size, after }: Partial<PageOptions>,
): Answer<Page<Row>> {
  const rows = new LiveRows();
  let window: PageWindow;
  let emitted: Page<Row> | undefined;
  const answer = rowsAnswer<Row>(
    runner,
    query,
    (store, spec) => (window = new PageWindow(store, spec, size, after ?? undefined)),
    rows,
  );
  return {
    ...answer,
    take: (touched) =>
      answer.take(touched).flatMap((all) => {
        const page = { items: all.slice(0, size), next: window.next(rows.places) };
        if (emitted && page.next === emitted.next && sameItems(page.items, emitted.items)) {
          return [];
        }
        emitted = { ...page, items: page.items.slice() };
        return [page];
      }),
  };
}
