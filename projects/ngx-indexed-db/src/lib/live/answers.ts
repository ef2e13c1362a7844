import { map, Observable, toArray } from 'rxjs';
import { Matcher } from '../query/matcher';
import { Reader, ReadMode } from '../query/reader';
import { Runner } from '../store/base-store';
import { reading } from '../store/read-operations';
import { Steps } from '../transaction/steps';
import { Answer } from './live-query';
import { LiveRows } from './live-rows';
import { Move, movesOf } from './moves';

/** The rows of a query. */
export function rowsAnswer(runner: Runner, query: unknown): Answer<unknown[]> {
  const rows = new LiveRows();
  return queryAnswer(runner, query, 'rows', {
    *read(reader) {
      rows.reset(yield* reader.all());
    },
    patch: (moves, matcher) => rows.patch(moves, matcher),
    take: (touched) => rows.take(touched),
  });
}

/** The number of rows of a query. It is counted again only if a row came or went. */
export function countAnswer(runner: Runner, query: unknown): Answer<number> {
  let count = 0;
  let emitted: number | undefined;
  return queryAnswer(runner, query, 'keys', {
    *read(reader) {
      count = yield* reader.count();
    },
    patch: (moves) => moves.every(({ from, to }) => !from === !to),
    take: () => (count === emitted ? [] : [(emitted = count)]),
  });
}

/** Whatever a transaction emits. Nothing is known of it, so every commit runs it again. */
export function callbackAnswer(transaction: Observable<unknown>): Answer<unknown> {
  let values: unknown[] = [];
  return {
    read: transaction.pipe(
      toArray(),
      map((all) => (values = all)),
    ),
    patch: () => false,
    take: () => values.splice(0),
  };
}

function queryAnswer<T>(
  runner: Runner,
  query: unknown,
  mode: ReadMode,
  kind: Pick<Answer<T>, 'take'> & {
    read(reader: Reader): Steps<void>;
    patch(moves: readonly Move[], matcher: Matcher): boolean;
  },
): Answer<T> {
  let matcher: Matcher;
  return {
    ...kind,
    read: runner.run(() =>
      reading(query, (store, spec) => {
        const reader = new Reader(store, spec, mode);
        ({ matcher } = reader);
        return kind.read(reader);
      }),
    ),
    patch(writes) {
      const moves = movesOf(writes, matcher);
      return !!moves && kind.patch(moves, matcher);
    },
  };
}
