import { guard, IndexedDBError, toError } from '../errors';
import { setKey, valueAt } from '../query/key-path';
import { Key, toKey } from '../query/keys';
import { results, Steps, tolerant } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { Row, RowsWrite, Write } from '../transaction/store-rules';
import { holdsOpaque } from './holds-opaque';
import { snapshot } from './snapshot';
import { explainWriteError } from './write-errors';

const CLASH = 'ConstraintError';

/** The one way to change a store. Gives the keys of the rows that it added or replaced. */
export function write(store: StoreContext, change: Write): Steps<IDBValidKey[]> {
  return (store.rules?.write ?? writeNative)(store, change);
}

/** The rows to store for those that a caller gave. */
export function prepareRows(store: StoreContext, rows: readonly Row[]): readonly Row[] {
  return store.rules?.prepare?.(store, rows) ?? rows;
}

/** The write itself, without the hooks that may stand around it. */
export function writeNative(store: StoreContext, change: Write): Steps<IDBValidKey[]> {
  const requests = makeRequests(store, change);
  return store.rules?.journal?.(store, change, requests) ?? requests;
}

/** Makes the requests of a write, and notes it for live queries. */
function* makeRequests(store: StoreContext, change: Write): Steps<IDBValidKey[]> {
  if ('rows' in change) return yield* (store.rules?.codec?.write ?? writeRows)(store, change);
  const { native, name, transaction } = store;
  const keys = 'keys' in change ? change.keys : undefined;
  const { range } = change;
  const logged = transaction.log.expect(name, keys?.length ?? Infinity);
  let requests: IDBRequest[] | undefined;
  try {
    requests = (range ? [range] : keys)?.map((key) => native.delete(key)) ?? [native.clear()];
    yield* results(requests);
  } catch (error) {
    throw requests?.some(hasFailed) ? toError(error, {}) : error;
  }
  for (const key of keys ?? []) logged?.push({ key, image: [] });
  return [];
}

/**
 * More rows than a batch are written in several rounds, so the caller of this must own them and hold
 * the transaction exclusively. `encode` changes a row for its request, and the codec changes it back.
 */
export function* writeRows(
  store: StoreContext,
  { kind, rows, bulk, lenient }: RowsWrite,
  encode?: (value: unknown, position: number) => void,
): Steps<IDBValidKey[]> {
  const { native, name, transaction } = store;
  const { keyPath, autoIncrement } = native;
  const { batchSize } = transaction.environment;
  const logged = transaction.log.expect(name, rows.length);
  const images: unknown[] | undefined =
    logged && transaction.log.wantsImages(name) ? [] : undefined;
  // Asked for now, as a store that is committing no longer tells.
  const { indexes } = store;
  const supplyKey = keySupplier(store);
  const requests: IDBRequest<IDBValidKey>[] = [];
  let issuing = false;

  try {
    for (const row of rows) {
      // Waiting for the batch before the last lets the page breathe while the browser has work.
      const issued = requests.length;
      if (issued && issued % batchSize === 0) yield requests[issued - batchSize];
      issuing = true;
      if (keyPath !== null && row.key !== undefined) {
        throw new IndexedDBError(
          'invalid-argument',
          'The store has a key path. Put the key in the row.',
        );
      }
      supplyKey?.(row);
      const copied = row.owned ? images && autoIncrement : (images ?? encode);
      const value = copied ? snapshot(row.value) : row.value;
      images?.push(value);
      encode?.(value, issued);
      const request = native[kind](value, row.key);
      if (encode) store.decode([value]);
      requests.push(lenient ? tolerant(request, CLASH) : request);
      issuing = false;
    }
    const keys = yield* results(requests);
    keys.forEach((key, i) => {
      if (lenient && requests[i].error) return;
      if (images && autoIncrement && typeof keyPath === 'string') setKey(images[i], keyPath, key);
      logged?.push({ key: toKey(key), image: images && [images[i]] });
    });
    return keys;
  } catch (error) {
    const position = issuing
      ? requests.length
      : requests.findIndex((each) => hasFailed(each) && !(lenient && each.error?.name === CLASH));
    // What failed may be a request that came before these.
    if (position < 0) throw error;
    throw toError(
      explainWriteError(error, kind, rows[position].value, indexes),
      bulk ? { position } : {},
    );
  }
}

function hasFailed(request: IDBRequest): boolean {
  return request.readyState === 'done' && !!request.error;
}

/** Whether anything but the disk could make the browser refuse one of these rows. */
export function isRefusable(store: StoreContext, { kind, rows }: RowsWrite): boolean {
  const { keyPath } = store.native;
  const hasKey = ({ key, value }: Row): boolean =>
    (keyPath === null ? key : valueAt(value, keyPath)) !== undefined;
  return (
    store.indexes.some((index) => index.unique) ||
    rows.some((row) => (kind === 'add' && (hasKey(row) || !!store.rules)) || holdsOpaque(row.value))
  );
}

/**
 * The function that gives a row its generated key if it lacks one, or `undefined` where the store
 * generates none. The key stays in the row, so a second try of the write uses the same.
 */
export function keySupplier({
  native,
  name,
  transaction,
}: StoreContext): ((row: Row) => void) | undefined {
  const { keyPath, autoIncrement } = native;
  const generate = autoIncrement ? undefined : transaction.environment.keyGenerators.get(name);
  const newKey = generate && ((): Key => toKey(guard(generate)()));
  if (!newKey && !autoIncrement) return undefined;
  return (row) => {
    if (keyPath === null) {
      row.key ??= newKey?.();
    } else if (typeof keyPath === 'string' && valueAt(row.value, keyPath) === undefined) {
      // For `autoIncrement`, some browsers refuse a key field that is there but `undefined`.
      if (newKey || keyPath.split('.')[0] in Object(row.value)) {
        row.value = setKey(snapshot(row.value), keyPath, newKey?.());
      }
    }
  };
}
