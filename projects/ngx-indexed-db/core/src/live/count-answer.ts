import { keyId, KeyId } from '../query/key-text';
import { Matcher } from '../query/matcher';
import { Reader } from '../query/reader';
import { QuerySpec, unordered } from '../query/spec';
import { Runner } from '../store/base-store';
import { reading } from '../store/read-operations';
import { Answer, isSure, placeOf } from './answer';

/**
 * The browser counts faster than it lists keys. So where more rows match than this, they are only
 * counted at first, and their keys are listed once there is a commit to follow.
 */
const EAGER_KEYS = 10_000;

/** The number of rows of a query. It holds their keys, to tell whether a written row was counted. */
export function countAnswer(runner: Runner, query: unknown): Answer<number> {
  let matcher: Matcher;
  let spec: QuerySpec;
  let ids: Set<KeyId> | undefined;
  /** Whether more rows may match than the limit has let it list. */
  let full = false;
  let keysToList = EAGER_KEYS;
  let cost = 1;
  let count = 0;
  let emitted: number | undefined;
  const recount = (size: number): number => Math.max(0, Math.min(size - spec.offset, spec.limit));
  return {
    read: runner.run(() =>
      reading(query, function* (store, whole) {
        spec = whole;
        const needed = spec.offset + spec.limit;
        // A filter or several conditions make even a count list the keys, so they may as well be kept.
        const plain = !spec.filtered && spec.parts < 3;
        const limit = spec.unique ? 0 : Math.min(needed, plain ? keysToList : Infinity);
        const reader = new Reader(store, { ...unordered(spec), limit }, 'keys');
        const keys = (yield* reader.all()).map((entry) => keyId(entry.primaryKey));
        full = keys.length === needed;
        ids = full || keys.length < limit ? new Set(keys) : undefined;
        ({ matcher } = reader);
        cost = spec.unique ? 0 : reader.tally.cost;
        count = ids ? recount(ids.size) : yield* Reader.count(store, spec);
      }),
    ),
    cost: () => cost,
    patch(states) {
      keysToList = Infinity;
      if (!ids || !isSure(states, matcher)) return false;
      for (const state of states) ids[placeOf(state, matcher) ? 'add' : 'delete'](keyId(state.key));
      count = recount(ids.size);
      return !full || count === spec.limit;
    },
    take: () => (count === emitted ? [] : [(emitted = count)]),
  };
}
