import { keyAt } from '../../query/key-path';
import { asKey, toKey } from '../../query/keys';
import { Range } from '../../query/ranges';
import { Reader } from '../../query/reader';
import { EVERYTHING } from '../../query/spec';
import { keySupplier } from '../../store/write';
import { Steps } from '../../transaction/steps';
import { StoreContext } from '../../transaction/store-context';
import { RowsWrite, Write } from '../../transaction/store-rules';
import { Edit, OUTBOX_PREFIX } from './outbox';

/**
 * Puts the keys of a write in the store's outbox. Where the write names them, this reads nothing, so
 * the write still takes one round trip and can be committed early.
 */
export function* noteEdits(
  store: StoreContext,
  write: Write,
  requests: Steps<IDBValidKey[]>,
): Steps<IDBValidKey[]> {
  if (store.source === 'sync') return yield* requests;
  if ('keys' in write) {
    note(store, write.keys, 'delete');
  } else if (!('rows' in write)) {
    store.queue.claim();
    yield* noteRange(store, write.range ?? {}, 'delete');
  } else if (write.lenient) {
    // Only the answers tell which rows were skipped.
    const keys = yield* requests;
    const last = note(
      store,
      keys.map((key) => asKey(key)),
      'put',
    );
    if (last) yield last;
    return keys;
  } else {
    const { batchSize } = store.transaction.environment;
    const keys = keysOf(store, write);
    for (let from = 0; from < keys.length; from += batchSize) {
      const last = note(store, keys.slice(from, from + batchSize), 'put');
      // A write of several batches has the transaction to itself, and lets the page breathe.
      if (last && from + batchSize < keys.length) yield last;
    }
  }
  return yield* requests;
}

/** Notes the key of each row that is in a range. */
export function* noteRange(store: StoreContext, range: Range, edit: Edit): Steps<void> {
  const reader = new Reader(store, { ...EVERYTHING, ranges: [range] }, 'keys');
  while (!reader.done) {
    const keys = (yield* reader.next()).map((entry) => entry.primaryKey);
    note(store, keys, edit);
  }
}

/** Where a row has no valid key, its own request will say so. */
function keysOf(store: StoreContext, { rows }: RowsWrite): (IDBValidKey | undefined)[] {
  const { keyPath } = store.native;
  const supplyKey = keySupplier(store);
  return rows.map((row) => {
    supplyKey?.(row);
    return keyPath === null ? row.key : keyAt(row.value, keyPath);
  });
}

/** Makes the requests without waiting for them, and gives the last. */
function note(
  { transaction, name }: StoreContext,
  keys: readonly (IDBValidKey | undefined)[],
  edit: Edit,
): IDBRequest | undefined {
  const outbox = new StoreContext(transaction, OUTBOX_PREFIX + name);
  const { native } = outbox;
  const logged = transaction.log.expect(outbox.name, keys.length);
  let last: IDBRequest | undefined;
  for (const key of keys) {
    if (key === undefined) continue;
    last = native.put(edit, key);
    logged?.push({ key: toKey(key), image: [edit] });
  }
  return last;
}
