import { IndexedDBError, toError } from '../../errors';
import { setKey, valueAt } from '../../query/key-path';
import { snapshot, snapshotAll } from '../../store/snapshot';
import { writeNative, writeRows } from '../../store/write';
import { Steps } from '../../transaction/steps';
import { StoreContext } from '../../transaction/store-context';
import { RowsWrite } from '../../transaction/store-rules';
import { computeSlots, DerivedIndex, requirePlain } from './declaration';
import { attach, READING, Slots } from './reserved-field';

/** Writes rows with their computed keys. */
export function* writeIndexed(
  store: StoreContext,
  write: RowsWrite,
  indexes: readonly DerivedIndex[],
): Steps<IDBValidKey[]> {
  const { autoIncrement, keyPath } = store.native;
  const generated = autoIncrement && typeof keyPath === 'string' ? keyPath : undefined;
  const maySkipLate =
    write.lenient &&
    generated !== undefined &&
    indexes.some((index) => index.unique) &&
    write.rows.some(({ value }) => needsItsKey(indexes, value, generated));
  if (!maySkipLate) return yield* writeTogether(store, write, indexes, generated);

  // Whether a row is skipped shows only in its second write, and the rows behind it depend on that.
  store.queue.claim();
  const keys: IDBValidKey[] = [];
  for (const value of snapshotAll(write.rows.map((row) => row.value))) {
    const rows = [{ key: write.rows[keys.length].key, value, owned: true }];
    const steps = writeTogether(store, { ...write, rows }, indexes, generated);
    keys.push(...(yield* placed(steps, [keys.length])));
  }
  return keys;
}

/** `generated` is the key path of a store whose rows the browser numbers. */
function* writeTogether(
  store: StoreContext,
  write: RowsWrite,
  indexes: readonly DerivedIndex[],
  generated: string | undefined,
): Steps<IDBValidKey[]> {
  /** The rows that can be indexed only once the browser has numbered them, by position. */
  const waiting = new Map<number, unknown>();
  const keys = yield* writeRows(store, write, (row, position) => {
    // A row that was read through `native` comes with the field.
    READING.decode(row);
    const numbered = generated === undefined || valueAt(row, generated) !== undefined;
    const slots = numbered ? computeSlots(indexes, row) : withoutKey(indexes, row, generated);
    if (slots) return attach(row as object, slots);
    if (!waiting.size) store.queue.claim();
    waiting.set(position, snapshot(row));
  });

  if (!waiting.size) return keys;
  // A later row of this write may have replaced one by its number.
  const lastAt = new Map<unknown, number>(keys.map((key, at) => [key, at]));
  lastAt.delete(undefined);
  const positions = [...waiting.keys()].filter((at) => lastAt.get(keys[at]) === at);
  const rows = positions.map((at) => ({
    value: setKey(waiting.get(at), generated!, keys[at]),
    owned: true,
  }));
  const again: (IDBValidKey | undefined)[] = yield* placed(
    writeTogether(store, { ...write, kind: 'put', rows }, indexes, generated),
    positions,
  );
  // `insertMissing` learns only now that these have a unique value of another row.
  const skipped = new Set(positions.filter((_, i) => again[i] === undefined));
  yield* writeNative(store, { kind: 'delete', keys: Array.from(skipped, (at) => keys[at]) });
  return keys.map((key, at) => (skipped.has(at) ? undefined : key)) as IDBValidKey[];
}

/** Writes some rows of a list. An error names the row by its place in the whole list. */
function* placed<T>(steps: Steps<T>, positions: readonly number[]): Steps<T> {
  try {
    return yield* steps;
  } catch (error) {
    const at = error instanceof IndexedDBError ? error.position : undefined;
    throw at === undefined ? error : toError(error, { position: positions[at] });
  }
}

function needsItsKey(indexes: readonly DerivedIndex[], row: unknown, keyPath: string): boolean {
  try {
    return valueAt(row, keyPath) === undefined && !withoutKey(indexes, snapshot(row), keyPath);
  } catch {
    // Its write meets the same fault, and says which row has it.
    return false;
  }
}

/** The slots of a row that has no key yet, or `undefined` if a function looks at that key. */
function withoutKey(
  indexes: readonly DerivedIndex[],
  row: unknown,
  keyPath: string,
): Slots | undefined {
  requirePlain(indexes, row);
  const [field] = keyPath.split('.');
  const seen = { key: false };
  const get = (): void => void (seen.key = true);
  const probe = Object.defineProperty({ ...(row as object) }, field, { enumerable: true, get });
  try {
    const slots = computeSlots(indexes, probe);
    return seen.key ? undefined : slots;
  } catch (error) {
    if (seen.key) return undefined;
    throw error;
  }
}
