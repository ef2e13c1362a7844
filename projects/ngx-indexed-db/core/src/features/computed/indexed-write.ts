import { IndexedDBError, toError } from '../../errors';
import { setKey, valueAt } from '../../query/key-path';
import { snapshot } from '../../store/snapshot';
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

  const positions = [...waiting.keys()].filter((at) => (keys[at] as unknown) !== undefined);
  if (!positions.length) return keys;
  const rows = positions.map((at) => ({
    value: setKey(waiting.get(at), generated!, keys[at]),
    owned: true,
  }));
  let again: (IDBValidKey | undefined)[];
  try {
    again = yield* writeIndexed(store, { ...write, kind: 'put', rows }, indexes);
  } catch (error) {
    const at = error instanceof IndexedDBError ? error.position : undefined;
    throw at === undefined ? error : toError(error, { position: positions[at] });
  }
  // `insertMissing` learns only now that these have a unique value of another row.
  const skipped = new Set(positions.filter((_, i) => again[i] === undefined));
  yield* writeNative(store, { kind: 'delete', keys: Array.from(skipped, (at) => keys[at]) });
  return keys.map((key, at) => (skipped.has(at) ? undefined : key)) as IDBValidKey[];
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
