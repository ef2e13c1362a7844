import { guard, IndexedDBError, invalidArgument, toError, typeOf } from '../errors';
import { nestsBinary } from '../query/index-keys';
import { keyAt } from '../query/key-path';
import { compareKeys, Key, toKey } from '../query/keys';
import { QueryBuilder } from '../query/query-builder';
import { Range, toNativeRange } from '../query/ranges';
import { Reader } from '../query/reader';
import { callsBack, QuerySpec } from '../query/spec';
import { translate } from '../query/translation';
import { isPromise } from '../transaction/follow';
import { results, Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { Row } from '../transaction/store-rules';
import { Pair } from './key-value';
import { Operation } from './operation';
import { snapshot, snapshotAll } from './snapshot';
import { isRefusable, prepareRows, write } from './write';

/** A row as the caller gave it: a value with an optional key, or a `keyValue()`. */
export function toRow(entry: unknown, key?: unknown): Row {
  if (entry instanceof Pair) return { key: toKey(entry.key), value: entry.value };
  return { key: key === undefined ? key : toKey(key), value: entry };
}

export function writeOne(kind: 'add' | 'put', row: Row, later: boolean): Operation<IDBValidKey> {
  const rows = [later ? { key: row.key, value: snapshot(row.value), owned: true } : row];
  return {
    writes: true,
    blind: true,
    indivisible: true,
    refusable: (store) => isRefusable(store, { kind, rows }),
    steps: (store) => writeRow(store, kind, rows),
  };
}

// Not inline: a generator function is slow to create, and this is the most frequent write.
function* writeRow(store: StoreContext, kind: 'add' | 'put', rows: Row[]): Steps<IDBValidKey> {
  return (yield* write(store, { kind, rows: prepareRows(store, rows) }))[0];
}

function* removeRows(store: StoreContext, keys: readonly Key[]): Steps<undefined> {
  yield* write(store, { kind: 'delete', keys });
}

/** Rows that are neighbours go as one range, which takes a tenth of the time. */
function removeMatches(store: StoreContext, keys: Key[], spec: QuerySpec): Steps<unknown> {
  const { index, ranges, others, choices, filters, sort } = spec;
  const gaps = ranges.length > 1 || [others, choices, filters, sort].some((list) => list.length);
  if (gaps || index !== undefined) return removeRows(store, keys);
  const [lower, upper] = [keys[0], keys.at(-1)!].sort(compareKeys);
  const range = toNativeRange({ lower, upper }, store.transaction.environment);
  return write(store, { kind: 'delete', keys, range });
}

export function writeMany(
  kind: 'add' | 'put',
  entries: readonly unknown[],
  later: boolean,
  batchSize: number,
  lenient?: boolean,
): Operation<IDBValidKey[]> {
  const rows = Array.from(entries, (entry, position) => {
    try {
      return toRow(entry);
    } catch (error) {
      throw toError(error, { position });
    }
  });
  const exclusive = rows.length > batchSize;
  if (later || exclusive) {
    snapshotAll(rows.map((row) => row.value)).forEach((value, i) => {
      rows[i] = { key: rows[i].key, value, owned: true };
    });
  }
  return {
    writes: true,
    blind: !lenient,
    exclusive,
    indivisible: rows.length === 1,
    refusable: (store) => isRefusable(store, { kind, rows }),
    steps: (store) => write(store, { kind, rows: prepareRows(store, rows), bulk: true, lenient }),
  };
}

export function deleteKeys(keys: readonly Key[]): Operation<undefined> {
  return {
    writes: true,
    blind: true,
    indivisible: keys.length === 1,
    steps: (store) => removeRows(store, keys),
  };
}

/** Deletes the keys in a range, or all of them. */
export function deleteRange(range?: Range): Operation<undefined> {
  return {
    writes: true,
    blind: true,
    indivisible: true,
    *steps(store) {
      const keys = range && toNativeRange(range, store.transaction.environment);
      yield* write(store, { kind: 'clear', range: keys });
      return undefined;
    },
  };
}

export function deleteWhere(query: unknown): Operation<number> {
  return forEachBatch(
    QueryBuilder.specOf(query),
    false,
    removeMatches,
    ({ conditional, limit }) => {
      if (conditional || limit < Infinity) return;
      throw new IndexedDBError(
        'invalid-argument',
        'deleteWhere needs a condition or a limit. Use clear() to delete every row.',
      );
    },
  );
}

export function updateWhere(query: unknown, changes: unknown): Operation<number> {
  const spec = QueryBuilder.specOf(query);
  const change = toChange(changes);
  return forEachBatch(spec, typeof changes === 'function', (store, keys) =>
    updateRows(store, keys, change),
  );
}

export function update(key: Key, changes: unknown): Operation<unknown> {
  const change = toChange(changes);
  return {
    writes: true,
    exclusive: true,
    callsBack: typeof changes === 'function',
    *steps(store) {
      return (yield* updateRows(store, [key], change)).at(0)?.value;
    },
  };
}

/** Finds all keys before the first write, so that no write can change which rows are visited. */
function forEachBatch(
  query: QuerySpec,
  byFunction: boolean,
  change: (store: StoreContext, keys: Key[], spec: QuerySpec) => Steps<unknown>,
  check?: (spec: QuerySpec) => void,
): Operation<number> {
  return {
    writes: true,
    exclusive: true,
    callsBack: byFunction || callsBack(query),
    *steps(store) {
      const { batchSize } = store.transaction.environment;
      const spec = translate(store, query);
      check?.(spec);
      const keys = (yield* new Reader(store, spec, 'keys').all()).map((entry) => entry.primaryKey);
      yield* requireIntact(store, keys.filter(nestsBinary));
      for (let i = 0; i < keys.length; i += batchSize) {
        yield* change(store, keys.slice(i, i + batchSize), spec);
      }
      return keys.length;
    },
  };
}

/** WebKit lists some keys garbled. A write by such a key would do nothing, and count as done. */
function* requireIntact({ native }: StoreContext, keys: readonly Key[]): Steps<void> {
  if (!(yield* results(keys.map((key) => native.count(key)))).includes(0)) return;
  throw new IndexedDBError(
    'invalid-key',
    'This browser garbles an array key unless its binary part is last. Write these rows by key.',
  );
}

type Change = (row: unknown) => unknown;

function toChange(changes: unknown): Change {
  if (typeof changes === 'function') return guard(changes as Change);
  if (typeOf(changes) !== 'Object') {
    throw invalidArgument('The changes', 'an object or a function', changes);
  }
  const fields = snapshot(changes as object);
  return (row) => {
    if (typeOf(row) === 'Object') return { ...(row as object), ...fields };
    throw new IndexedDBError(
      'invalid-argument',
      'The row has no fields to change. Pass a function.',
    );
  };
}

function* updateRows(
  store: StoreContext,
  keys: readonly Key[],
  change: Change,
): Steps<readonly Row[]> {
  const { keyPath } = store.native;
  const found = yield* store.rows(keys);
  const rows = keys.flatMap((key, i): readonly Row[] => {
    if (found[i] === undefined) return [];
    const value = change(found[i]);
    if (value === undefined || isPromise(value)) {
      throw invalidArgument('The result of an update function', 'the new row', value);
    }
    const [row] = prepareRows(store, [{ key: keyPath === null ? key : undefined, value }]);
    const newKey = keyPath === null ? key : keyAt(row.value, keyPath);
    if (newKey !== undefined && !compareKeys(key, newKey)) return [row];
    throw new IndexedDBError(
      'invalid-argument',
      'An update cannot change the primary key. Delete the row and insert a new one.',
    );
  });
  yield* write(store, { kind: 'put', rows });
  return rows;
}
