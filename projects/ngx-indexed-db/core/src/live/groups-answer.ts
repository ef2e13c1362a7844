import { keyGroups } from '../query/key-groups';
import { keyId, KeyId } from '../query/key-text';
import { Key } from '../query/keys';
import { Matcher } from '../query/matcher';
import { Tally } from '../query/tally';
import { KeyCode, keyCodeOf } from '../query/translation';
import { Runner } from '../store/base-store';
import { reading } from '../store/read-operations';
import { KeyCount } from '../store/store-operations';
import { Answer, isSure, placeOf } from './answer';
import { LiveRows } from './live-rows';

/** A part of the list that costs no more than this many rows is read again after each commit. */
const CHEAP_READ = 100;

/** The number of rows under each key. It holds the keys under which each row is counted. */
export function groupsAnswer<IndexKey>(
  runner: Runner,
  query: unknown,
): Answer<KeyCount<IndexKey>[]> {
  // The list is kept like one of rows, whose primary keys are the index's keys.
  const list = new LiveRows();
  const counts = new Map<KeyId, number>();
  const keysOf = new Map<KeyId, Key[]>();
  let cost = 1;
  let holdsAll = false;
  let code: KeyCode;
  const add = (key: Key, change: number): void => {
    const count = (counts.get(keyId(key)) ?? 0) + change;
    if (count) counts.set(keyId(key), count);
    else counts.delete(keyId(key));
    list.set(key, count ? { key, primaryKey: key } : undefined, { key: code.decode(key), count });
  };
  return {
    read: runner.run(() =>
      reading(query, function* (store, spec) {
        const { offset, limit } = spec;
        code = keyCodeOf(store, spec.index);
        const all = { ...spec, sort: [], offset: 0, limit: Infinity };
        // A part of the list is read alone, until there is a commit that makes holding all worth it.
        holdsAll ||= !offset && limit === Infinity;
        const tally = new Tally();
        const groups = yield* keyGroups(store, holdsAll ? all : spec, holdsAll, tally);
        const from = holdsAll ? offset : 0;
        const entries = groups.map(({ key, count }) => ({
          key,
          primaryKey: key,
          value: { key: code.decode(key), count },
        }));
        list.reset(entries, new Matcher(store, all), { from, to: from + limit });
        counts.clear();
        keysOf.clear();
        for (const { key, count, members } of holdsAll ? groups : []) {
          const alone = [key];
          counts.set(keyId(key), count);
          for (const id of members.map(keyId)) {
            keysOf.set(id, keysOf.get(id)?.concat(alone) ?? alone);
          }
        }
        ({ cost } = tally);
      }),
    ),
    cost: () => cost,
    patch(states) {
      const { matcher } = list;
      if (!holdsAll) {
        holdsAll = cost > CHEAP_READ;
        return false;
      }
      if (!isSure(states, matcher)) return false;
      for (const state of states) {
        const id = keyId(state.key);
        const all = placeOf(state, matcher) ? matcher.keys(state.key, state.image[0]) : [];
        const keys = [...new Map(all.map((key) => [keyId(key), key])).values()];
        for (const key of keysOf.get(id) ?? []) add(key, -1);
        for (const key of keys) add(key, 1);
        if (keys.length) keysOf.set(id, keys);
        else keysOf.delete(id);
      }
      return true;
    },
    take: (touched) => list.take(touched) as KeyCount<IndexKey>[][],
  };
}
