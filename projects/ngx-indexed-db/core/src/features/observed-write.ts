import { fromNative, isNative } from '../errors';
import { keyAt, setKey } from '../query/key-path';
import { keyId, KeyId } from '../query/key-text';
import { Key, toKey } from '../query/keys';
import { intersect, Range, toNativeRange } from '../query/ranges';
import { Reader } from '../query/reader';
import { EVERYTHING } from '../query/spec';
import { snapshot } from '../store/snapshot';
import { keySupplier, writeNative } from '../store/write';
import { result, Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { RowsWrite, StoreRules, Write, WriteSource } from '../transaction/store-rules';
import { Transaction } from '../transaction/transaction';
import { RowImage } from '../transaction/write-log';

/**
 * What a write did to one row.
 *
 * @example
 * ```ts
 * function hasMoved({ before, after }: RowChange<Person, string>): boolean {
 *   return !!before && !!after && before.city !== after.city;
 * }
 * ```
 */
export interface RowChange<Row = unknown, Key = IDBValidKey> {
  /** The row's primary key. */
  readonly key: Key;
  /** The row as it was, or `undefined` if it is new. */
  readonly before: Row | undefined;
  /** The row as it is stored now, or `undefined` if it was deleted. */
  readonly after: Row | undefined;
  /** Who wrote it. What a hook writes counts as the application's. */
  readonly source: WriteSource;
}

/** Acts on a batch of changes, inside their transaction. */
export type Observer = (store: StoreContext, changes: RowChange[]) => Steps<void>;

interface ObservedRules extends StoreRules {
  readonly observers?: readonly Observer[];
}

/** Rules under which every write to the store is also reported to `observer`. */
export function withObserver(rules: ObservedRules, observer: Observer): ObservedRules {
  return { ...rules, write: observedWrite, observers: [...(rules.observers ?? []), observer] };
}

/** What one transaction remembers of one store, between its writes. */
interface Memory {
  /** The rows that an import has taken out of the way, and is about to replace. */
  readonly displaced: Map<KeyId, RowImage>;
  /** The changes that each observer has yet to get. */
  readonly unreported: RowChange[][];
}

const memories = new WeakMap<Transaction, Map<string, Memory>>();

function memoryOf({ transaction, name }: StoreContext): Memory {
  const stores = memories.get(transaction) ?? new Map<string, Memory>();
  const memory = stores.get(name) ?? { displaced: new Map(), unreported: [] };
  memories.set(transaction, stores.set(name, memory));
  return memory;
}

/** Stands in for `writeNative`: it also reads the old rows, and reports the changes to the observers. */
function* observedWrite(store: StoreContext, write: Write): Steps<IDBValidKey[]> {
  try {
    if ('rows' in write) return yield* putRows(store, write);
    if ('keys' in write) yield* deleteRows(store, write.keys as Key[]);
    else yield* deleteRange(store, write.range ?? {});
    return [];
  } catch (cause) {
    if (!isNative(cause)) throw cause;
    const error = fromNative(cause, true);
    if (error.code === 'unknown') {
      error.message += ' A hook needs the old row, so delete it through store.native.';
    }
    throw error;
  }
}

function* putRows(store: StoreContext, write: RowsWrite): Steps<IDBValidKey[]> {
  const { keyPath, autoIncrement } = store.native;
  const supplyKey = keySupplier(store);
  const replaced = (write.kind === 'add' ? [] : write.rows).flatMap((row) => {
    supplyKey?.(row);
    const key = keyPath === null ? (row.key as Key | undefined) : keyAt(row.value, keyPath);
    return key === undefined ? [] : [key];
  });
  const old = readAhead(store, replaced);
  const keys = yield* writeNative(store, write);
  const known = old();
  const { displaced } = memoryOf(store);
  const written = new Map<KeyId, RowImage>();
  const changes = keys.flatMap((key, i): RowChange[] => {
    if ((key as unknown) === undefined) return [];
    const id = keyId(key as Key);
    const after = snapshot(write.rows[i].value);
    if (autoIncrement && typeof keyPath === 'string') setKey(after, keyPath, toKey(key));
    const [before] = displaced.get(id) ?? known.get(id) ?? [];
    displaced.delete(id);
    // The same key may come again in this write.
    const earlier = written.get(id);
    written.set(id, [after]);
    return [
      {
        key: toKey(key),
        before: earlier ? snapshot(earlier[0]) : before,
        after,
        source: store.source,
      },
    ];
  });
  yield* report(store, changes);
  return keys;
}

function* deleteRows(store: StoreContext, keys: readonly Key[]): Steps<void> {
  const old = readAhead(store, keys);
  yield* writeNative(store, { kind: 'delete', keys });
  const known = old();
  if (store.source === 'import') {
    // An import deletes by key only to free unique values. To a hook, such a row is replaced.
    for (const [id, image] of known) if (image.length) memoryOf(store).displaced.set(id, image);
    return;
  }
  const changes = keys.flatMap((key) => {
    const image = known.get(keyId(key)) ?? [];
    known.delete(keyId(key));
    return image.map((before) => ({
      key: toKey(key),
      before,
      after: undefined,
      source: store.source,
    }));
  });
  yield* report(store, changes);
}

/** Deletes a batch at a time, so that the rows of a whole store are never in memory. */
function* deleteRange(store: StoreContext, range: Range): Steps<void> {
  const { environment } = store.transaction;
  // Rows that hooks add behind the last one must not keep this going.
  const last = yield* result(store.native.openKeyCursor(toNativeRange(range, environment), 'prev'));
  if (!last) return;
  const ranges = intersect([range], [{ upper: last.key as Key }]);
  const reader = new Reader(store, { ...EVERYTHING, ranges }, 'stream');
  while (!reader.done) {
    const entries = yield* reader.next();
    if (!entries.length) continue;
    const batch = { lower: entries[0].primaryKey, upper: entries.at(-1)!.primaryKey };
    yield* writeNative(store, { kind: 'clear', range: toNativeRange(batch, environment) });
    yield* report(
      store,
      entries.map(({ primaryKey, value }) => ({
        key: toKey(primaryKey),
        before: value,
        after: undefined,
        source: store.source,
      })),
    );
  }
}

/** Asks for rows without waiting. Call the result once a later request has been answered. */
function readAhead(store: StoreContext, keys: readonly Key[]): () => Map<KeyId, RowImage> {
  const steps = store.images(keys);
  const first = steps.next();
  return () => {
    const images = (first.done ? first : steps.next()).value as RowImage[];
    return new Map(keys.map((key, i) => [keyId(key), images[i]]));
  };
}

function* report(store: StoreContext, changes: RowChange[]): Steps<void> {
  const { batchSize } = store.transaction.environment;
  const { observers = [] }: ObservedRules = store.rules!;
  const { unreported } = memoryOf(store);
  for (let from = 0; from < changes.length; from += batchSize) {
    const batch = changes.slice(from, from + batchSize);
    // One observer's own writes are reported at once, and the next must not get those first. Nor must it
    // see what that one does to its rows.
    observers.forEach((_, i) => (unreported[i] ??= []).push(...(i ? snapshot(batch) : batch)));
    for (const [i, observer] of observers.entries()) {
      if (unreported[i].length) yield* observer(store, unreported[i].splice(0));
    }
  }
}
