import { describe, IndexedDBError, invalidArgument, requireInteger } from '../../errors';
import { Reader } from '../../query/reader';
import { EVERYTHING } from '../../query/spec';
import { DatabaseFeature, defineFeature, Upgrader } from '../../schema/feature';
import { StoreContext } from '../../transaction/store-context';
import { StoreRules } from '../../transaction/store-rules';
import { indexesOf } from '../computed/declaration';
import { noteEdits, noteRange } from './note-edits';
import { Ledgers, OUTBOX_PREFIX, outboxesIn, OutboxRules } from './outbox';

/**
 * The part of `syncedStores` that stands in the write path: it gives each store an outbox. Where a store
 * is declared again, the new settings are laid over the earlier ones.
 *
 * @internal
 */
export function outboxFeature<Schema>(
  version: number,
  stores: readonly string[],
  ledgers: Ledgers,
  settings: object,
): DatabaseFeature<Schema> {
  requireInteger('A version', version, 1);
  if (!Array.isArray(stores) || !stores.length) {
    throw invalidArgument('The synced stores', 'an array with at least one name', stores);
  }
  return defineFeature({
    stores: [...new Set<string>(stores)],
    version,
    upgrader: outboxUpgrader,
    extend(rules: OutboxRules, store): OutboxRules {
      const name = OUTBOX_PREFIX + store;
      return {
        ...rules,
        outbox: { store, name, ledgers, settings: { ...rules.outbox?.settings, ...settings } },
        companions: [...(rules.companions ?? []), name],
        journal: noteEdits,
      };
    },
  });
}

const outboxUpgrader: Upgrader = {
  *afterSteps({ transaction, rules, oldVersion }) {
    const { db } = transaction.native;
    const outboxes = outboxesIn(rules);
    // Writes to such a store go unnoted from now on. If it is synced again, it starts afresh.
    for (const name of Array.from(db.objectStoreNames)) {
      const wanted = outboxes.some((outbox) => outbox.name === name);
      if (!wanted && name.startsWith(OUTBOX_PREFIX)) db.deleteObjectStore(name);
    }
    for (const outbox of outboxes) {
      const { store, name, ledgers } = outbox;
      const rows = new StoreContext(transaction, store);
      requireSyncable(rows.native, rules.get(store)!);
      const missing = [name, ...ledgers.names].filter(
        (each) => !db.objectStoreNames.contains(each),
      );
      for (const each of missing) db.createObjectStore(each);
      if (!missing.includes(name)) continue;
      yield* noteRange(rows, {}, 'put');
      const seeds = new Reader(rows, EVERYTHING, 'stream');
      while (!oldVersion && !seeds.done) {
        for (const { primaryKey, value } of yield* seeds.next()) {
          ledgers.seed(transaction.native, outbox, primaryKey, value);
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
