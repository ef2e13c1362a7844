import { guard, IndexedDBError, toError } from '../errors';
import { setKey, valueAt } from '../query/key-path';
import { Key, toKey } from '../query/keys';
import { results, Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { holdsOpaque } from './plain-data';
import { snapshot } from './snapshot';
import { explainWriteError } from './write-errors';

/** A value to write, with its key if the store has no key path. */
export interface Row {
  key?: Key;
  value: unknown;
  /** Whether the value is a copy that nobody else holds. */
  owned?: boolean;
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
  const images: unknown[] | undefined =
    logged && transaction.log.wantsImages(name) ? [] : undefined;
  // Asked for now, as a store that is committing no longer tells.
  const { indexes } = store;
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
      if (generate || autoIncrement) supplyKey(row, keyPath, generate);
      const value = images && (autoIncrement || !row.owned) ? snapshot(row.value) : row.value;
      images?.push(value);
      requests.push(native[method](value, row.key));
      issuing = false;
    }
    const keys = (yield* results(requests)) as Key[];
    keys.forEach((key, i) => {
      if (images && autoIncrement && typeof keyPath === 'string') setKey(images[i], keyPath, key);
      logged?.push({ key: toKey(key), image: images && [images[i]] });
    });
    return keys;
  } catch (error) {
    const position = issuing
      ? requests.length
      : requests.findIndex((request) => request.readyState === 'done' && request.error);
    // The failure may be that of a raw request of the caller's.
    if (position < 0) throw toError(error, {});
    throw toError(
      explainWriteError(error, method, rows[position].value, indexes),
      bulk ? { position } : {},
    );
  }
}

/** Whether anything but the disk could make the browser refuse one of these rows. */
export function isRefusable(
  store: StoreContext,
  method: 'add' | 'put',
  rows: readonly Row[],
): boolean {
  const { keyPath } = store.native;
  const hasKey = ({ key, value }: Row): boolean =>
    (keyPath === null ? key : valueAt(value, keyPath)) !== undefined;
  return (
    store.indexes.some((index) => index.unique) ||
    rows.some((row) => (method === 'add' && hasKey(row)) || holdsOpaque(row.value))
  );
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
  try {
    yield* results(keys.map((key) => native.delete(key)));
  } catch (error) {
    throw toError(error, {});
  }
  for (const key of keys) logged?.push({ key, image: [] });
  return undefined;
}
