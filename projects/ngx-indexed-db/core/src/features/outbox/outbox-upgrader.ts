import { describe, IndexedDBError } from '../../errors';
import { Reader } from '../../query/reader';
import { EVERYTHING } from '../../query/spec';
import { Upgrader } from '../../schema/feature';
import { result } from '../../transaction/steps';
import { StoreContext } from '../../transaction/store-context';
import { StoreRules } from '../../transaction/store-rules';
import { Transaction } from '../../transaction/transaction';
import { indexesOf } from '../computed/declaration';
import { noteRange } from './note-edits';
import { OUTBOX_PREFIX, outboxesIn } from './outbox';

const LAST_UPGRADE = 'version';

/** The stores that were there before each upgrade's steps. */
const oldStores = new WeakMap<Transaction, string[]>();

/** Makes the outboxes and the ledgers, and notes the rows that sync has yet to hear of. */
export const outboxUpgrader: Upgrader = {
  beforeSteps({ transaction }) {
    oldStores.set(transaction, Array.from(transaction.native.objectStoreNames));
  },

  *afterSteps({ transaction, rules, oldVersion }) {
    const { native } = transaction;
    const { db } = native;
    const outboxes = outboxesIn(rules);
    const [{ ledgers }] = outboxes;
    const create = (name: string): boolean =>
      !db.objectStoreNames.contains(name) && !!db.createObjectStore(name);

    for (const name of Array.from(db.objectStoreNames)) {
      const wanted = outboxes.some((outbox) => outbox.name === name);
      if (!wanted && name.startsWith(OUTBOX_PREFIX)) db.deleteObjectStore(name);
    }
    ledgers.names.forEach(create);
    const record = native.objectStore(ledgers.names[0]);
    // A release with no synced store at all leaves the outboxes behind, and notes nothing in them.
    const interrupted = (yield* result<unknown>(record.get(LAST_UPGRADE))) !== oldVersion;
    record.put(db.version, LAST_UPGRADE);

    for (const outbox of outboxes) {
      const rows = new StoreContext(transaction, outbox.store);
      requireSyncable(rows.native, rules.get(outbox.store)!);
      if (create(outbox.name) || interrupted) yield* noteRange(rows, {}, 'put');
      if (oldStores.get(transaction)!.includes(outbox.store)) continue;
      const seeds = new Reader(rows, EVERYTHING, 'stream');
      while (!seeds.done) {
        for (const { primaryKey, value } of yield* seeds.next()) {
          ledgers.seed(native, outbox, primaryKey, value, oldVersion > 0);
        }
      }
    }
  },

  verify(db, rules) {
    for (const { store, name } of outboxesIn(rules)) {
      if (db.objectStoreNames.contains(name)) continue;
      throw new IndexedDBError(
        'invalid-argument',
        `The stored database does not sync "${store}" yet. Give its syncedStores() a version above ${db.version}.`,
      );
    }
  },
};

function requireSyncable(store: IDBObjectStore, rules: StoreRules): void {
  const indexes = [
    ...Array.from(store.indexNames, (name) => store.index(name)),
    ...indexesOf(rules),
  ];
  const unique = indexes.find((index) => index.unique);
  const problem = store.autoIncrement
    ? 'Two devices would count up to the same keys. Take autoIncrement off with migration.rebuildStore(), and use generateKeys().'
    : unique &&
      `Two devices could each store the same value in its unique index ${describe(unique.name)}. Make the index anew without unique, or use that value as the key.`;
  if (!problem) return;
  throw new IndexedDBError('invalid-argument', `Cannot sync ${describe(store.name)}. ${problem}`);
}
