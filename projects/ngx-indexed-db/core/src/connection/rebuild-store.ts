import { guard, invalidArgument } from '../errors';
import { Reader } from '../query/reader';
import { EVERYTHING } from '../query/spec';
import { Operation } from '../store/operation';
import { toRow } from '../store/write-operations';
import { write } from '../store/write';
import { StoreContext } from '../transaction/store-context';
import { rebuilt } from './step-context';

/** Moves a store aside, makes its successor, and copies the rows over a batch at a time. */
export function rebuildStore(
  parameters: IDBObjectStoreParameters,
  transform: (row: unknown, key: IDBValidKey) => unknown = (row) => row,
): Operation<undefined> {
  return {
    exclusive: true,
    *steps(store) {
      const { native: old, name, transaction } = store;
      const { db } = transaction.native;
      const aside = new StoreContext(transaction, (old.name = `${name} (being rebuilt)`));
      rebuilt.add(old);
      const fresh = db.createObjectStore(name, parameters);
      for (const indexName of Array.from(old.indexNames)) {
        const { keyPath, unique, multiEntry } = old.index(indexName);
        fresh.createIndex(indexName, keyPath, { unique, multiEntry });
      }

      const successor = store.forCall();
      const reader = new Reader(aside, EVERYTHING, 'stream');
      while (!reader.done) {
        const rows = (yield* reader.next()).map(({ primaryKey, value }) => {
          const entry = guard(transform)(value, primaryKey);
          if (entry === undefined && value !== undefined) {
            throw invalidArgument('The result of a transform', 'the new row', entry);
          }
          return toRow(entry, fresh.keyPath === null ? primaryKey : undefined);
        });
        yield* write(successor, { kind: 'add', rows });
      }
      db.deleteObjectStore(aside.name);
      return undefined;
    },
  };
}
