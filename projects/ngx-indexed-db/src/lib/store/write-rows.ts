import { guard, IndexedDBError, toError } from '../errors';
import { keyAt, setKey, valueAt } from '../query/key-path';
import { Key, toKey } from '../query/keys';
import { results, Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { RowImage } from '../transaction/write-log';
import { explainCloneError, snapshot } from './snapshot';

/** A value to write, with its key if the store has no key path. */
export interface Row {
  key?: Key;
  value: unknown;
}

/**
 * The one way to write rows. Gives their keys. More rows than a batch are written in several rounds,
 * so the caller of this must own them and hold the transaction exclusively.
 */
export function* writeRows(
  store: StoreContext,
  method: 'add' | 'put',
  rows: readonly Row[],
  bulk?: boolean,
): Steps<Key[]> {
  const { native, name, transaction } = store;
  const { keyPath, autoIncrement } = native;
  const { keyGenerators, batchSize } = transaction.environment;
  const generate = autoIncrement ? undefined : keyGenerators.get(name);
  const logged = transaction.log.expect(name, rows.length);
  const watched = logged && transaction.log.isWatched(name);
  const images: { before?: () => RowImage; after: unknown }[] = [];
  const requests: IDBRequest<IDBValidKey>[] = [];
  let current: Row | undefined;

  try {
    for (const row of rows) {
      // Waiting for the batch before the last lets the page breathe while the browser has work.
      const issued = requests.length;
      if (issued && issued % batchSize === 0) yield requests[issued - batchSize];
      current = row;
      if (keyPath !== null && row.key !== undefined) {
        throw new IndexedDBError(
          'invalid-argument',
          'The store has a key path. Put the key in the row.',
        );
      }
      if (generate || autoIncrement) supplyKey(row, keyPath, generate);
      if (watched) {
        const after = snapshot(row.value);
        const key = keyPath === null ? row.key : keyAt(after, keyPath);
        images.push({ before: key === undefined ? key : readImage(native, key), after });
      }
      requests.push(native[method](row.value, row.key));
      current = undefined;
    }
    const keys = (yield* results(requests)) as Key[];
    keys.forEach((key, i) => {
      if (!watched) return logged?.push({ key: toKey(key) });
      const { before, after } = images[i];
      if (!before && typeof keyPath === 'string') setKey(after, keyPath, key);
      return logged.push({ key: toKey(key), before: before?.() ?? [], after: [after] });
    });
    return keys;
  } catch (error) {
    const position = current
      ? requests.length
      : requests.findIndex((request) => request.readyState === 'done' && request.error);
    throw toError(
      explainCloneError(error, current?.value),
      bulk && position >= 0 ? { position } : {},
    );
  }
}

/** Asks for the row that a write is about to replace. Call the result once that write is done. */
function readImage(native: IDBObjectStore, key: Key): () => RowImage {
  // `get` is faster, but cannot tell a stored `undefined` from no row. A key path rules that out.
  if (native.keyPath === null) {
    const all = native.getAll(key);
    return () => all.result as RowImage;
  }
  const one = native.get(key);
  return () => (one.result === undefined ? [] : [one.result as unknown]);
}

/** Gives a row without a key a generated one. It stays in `row`, so a second try reuses it. */
function supplyKey(
  row: Row,
  keyPath: string | string[] | null,
  generate?: () => IDBValidKey,
): void {
  const newKey = generate && ((): Key => toKey(guard(generate)()));
  if (keyPath === null) {
    row.key ??= newKey?.();
  } else if (typeof keyPath === 'string' && valueAt(row.value, keyPath) === undefined) {
    // For `autoIncrement`, some browsers refuse a key field that is there but `undefined`.
    if (newKey || keyPath.split('.')[0] in Object(row.value)) {
      row.value = setKey(snapshot(row.value), keyPath, newKey?.());
    }
  }
}

/** The one way to delete rows by key. */
export function* deleteRows(store: StoreContext, keys: readonly Key[]): Steps<undefined> {
  const { native, name, transaction } = store;
  const logged = transaction.log.expect(name, keys.length);
  const before =
    logged && transaction.log.isWatched(name) ? keys.map((key) => readImage(native, key)) : [];
  yield* results(keys.map((key) => native.delete(key)));
  if (logged) {
    keys.forEach((key, i) => logged.push({ key, before: before.at(i)?.(), after: [] }));
  }
  return undefined;
}
