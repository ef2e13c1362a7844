import { result, Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { keyId, KeyId } from './key-text';
import { compareKeys, Key } from './keys';
import { behind, toNativeRange } from './ranges';
import { Reader } from './reader';
import { QuerySpec, unordered } from './spec';
import { Tally } from './tally';

/** One key of an index, with the matching rows under it. */
export interface KeyGroup {
  readonly key: Key;
  count: number;
  /** Their primary keys, if those were asked for. */
  members: Key[];
}

/** A cursor steps over this many entries with one key, before one request is made for all of them. */
const SHORT_RUN = 8;

/** The keys of a query's index that have a matching row, in order. Only a filter loads rows. */
export function* keyGroups(
  store: StoreContext,
  spec: QuerySpec,
  withMembers?: boolean,
  tally = new Tally(),
): Steps<KeyGroup[]> {
  const { index, filtered, offset, limit } = spec;
  // A reader gives a row once, under the first of its keys.
  const byRows = filtered && (index === undefined || !store.shape(index).multiEntry);
  const groups = yield* byRows
    ? groupRows(store, spec, tally)
    : groupKeys(store, spec, withMembers, tally);
  return groups.slice(offset, offset + limit);
}

function* groupRows(store: StoreContext, spec: QuerySpec, tally: Tally): Steps<KeyGroup[]> {
  const all = { ...spec, sort: [], offset: 0, limit: Infinity, unique: false };
  const reader = new Reader(store, all, 'stream', { tally });
  const groups: KeyGroup[] = [];
  // A group is whole only once the next has begun.
  while (!reader.done && groups.length <= spec.offset + spec.limit) {
    for (const { key, primaryKey } of yield* reader.next()) {
      const last = groups.at(-1);
      if (last && !compareKeys(last.key, key!)) last.count = last.members.push(primaryKey);
      else groups.push({ key: key!, count: 1, members: [primaryKey] });
    }
  }
  return groups;
}

function* groupKeys(
  store: StoreContext,
  spec: QuerySpec,
  withMembers: boolean | undefined,
  tally: Tally,
): Steps<KeyGroup[]> {
  const { environment } = store.transaction;
  const { descending, offset, limit } = spec;
  const source = store.readable(spec.index);
  const matching = yield* matchingIds(store, spec, tally);
  const groups: KeyGroup[] = [];
  const close = (group: KeyGroup | undefined): void => {
    if (!group) return;
    tally.keysRead += group.count || group.members.length;
    if (matching) group.members = group.members.filter((key) => matching.has(keyId(key)));
    if ((group.count ||= group.members.length)) groups.push(group);
  };

  let patience = SHORT_RUN;
  const end = offset + limit;
  const ranges = descending ? [...spec.ranges] : [...spec.ranges].reverse();
  const open = (): IDBRequest<IDBCursor | null> =>
    source.openKeyCursor(toNativeRange(ranges.at(-1)!, environment), descending ? 'prev' : 'next');
  for (let opened; groups.length < end && matching?.size !== 0 && ranges.length;) {
    const request = opened ?? open();
    const range = ranges.pop()!;
    let group: KeyGroup | undefined;
    opened = undefined;
    for (let cursor; groups.length < end && (cursor = yield* result(request)); cursor.continue()) {
      const key = cursor.key as Key;
      if (!group || compareKeys(key, group.key)) {
        close(group);
        group = { key, count: 0, members: [] };
      }
      if (group.members.push(cursor.primaryKey as Key) < patience) continue;
      const run = matching || withMembers ? source.getAllKeys(key) : source.count(key);
      ranges.push(...behind([range], key, descending));
      // The next cursor shares this round trip, if it is sure to be needed.
      if (ranges.length && groups.length + 1 < end) opened = open();
      const found = yield* result(run as IDBRequest<number | Key[]>);
      if (typeof found === 'number') group.count = found;
      else group.members = found;
      // Long runs come together, so after one the next key is taken to have one too.
      patience = (group.count || group.members.length) > 1 ? 1 : SHORT_RUN;
      break;
    }
    close(group);
  }
  return groups;
}

/** The rows that pass the rest of the query, or `undefined` if there is no rest. */
function* matchingIds(
  store: StoreContext,
  spec: QuerySpec,
  tally: Tally,
): Steps<Set<KeyId> | undefined> {
  if (!spec.others.length && !spec.choices.length && !spec.filters.length) return undefined;
  const rest = spec.filtered ? spec : { ...spec, index: undefined, ranges: [{}] };
  const plan = spec.filtered ? undefined : 'intersect';
  const reader = new Reader(store, unordered({ ...rest, unique: false }), 'keys', { plan, tally });
  return new Set((yield* reader.all()).map((entry) => keyId(entry.primaryKey)));
}
