import { IndexedDBError, visible } from '../../errors';
import { sameValue } from '../../live/same-value';
import { Reader } from '../../query/reader';
import { EVERYTHING } from '../../query/spec';
import { TranslatingRules } from '../../query/translation';
import { Upgrader } from '../../schema/feature';
import { writeRows } from '../../store/write';
import { Steps } from '../../transaction/steps';
import { StoreContext } from '../../transaction/store-context';
import { Row } from '../../transaction/store-rules';
import { Transaction } from '../../transaction/transaction';
import { computeSlots, DerivedIndex, DerivedRules, indexesOf } from './declaration';
import { attach, isReserved, keyPathOf, READING, slotsOf } from './reserved-field';
import { translatorFor } from './translator';

/** Steps read rows without the reserved field, and write them without it. */
const STEP_RULES: TranslatingRules = {
  codec: READING,
  translator: /* @__PURE__ */ translatorFor([]),
};

/** The stores from before an upgrade's steps, where any of them had a computed index. */
const oldStores = new WeakMap<Transaction, string[]>();

/** Brings the browser's indexes, and the rows' reserved fields, in line with the declarations. */
export const indexUpgrader: Upgrader = {
  rules: STEP_RULES,

  // Before the steps, so that one of them can give a dropped index's name to an ordinary one.
  beforeSteps({ transaction, rules }) {
    const { native } = transaction;
    const names = Array.from(native.objectStoreNames);
    for (const name of names) {
      const store = native.objectStore(name);
      const wanted = indexesOf(rules.get(name) ?? {}).filter((index) => isBuilt(store, index));
      for (const index of Array.from(store.indexNames)) {
        if (!isReserved(store.index(index).keyPath)) continue;
        oldStores.set(transaction, names);
        if (!wanted.some((each) => each.name === index)) store.deleteIndex(index);
      }
    }
  },

  *afterSteps({ transaction, rules, oldVersion, hasSteps }) {
    // A step may have renamed a store, or copied its rows through the raw API, field and all.
    for (const name of visible(transaction.native.objectStoreNames)) {
      const isNew = oldStores.get(transaction)?.includes(name) === false;
      if (!isNew || indexesOf(rules.get(name) ?? {}).length) continue;
      yield* reindex(new StoreContext(transaction, name), [], true);
    }
    for (const [name, each] of rules) {
      const { declarations }: DerivedRules = each;
      if (!declarations) continue;
      const store = new StoreContext(transaction, name);
      const { native } = store;
      const indexes = indexesOf(each);
      const missing = indexes.filter((index) => !isBuilt(native, index));
      for (const { name, slot, unique, multiEntry } of missing) {
        if (native.indexNames.contains(name)) native.deleteIndex(name);
        native.createIndex(name, keyPathOf(slot), { unique, multiEntry });
      }
      const dropped = [...declarations.values()].some(({ version }) => version > oldVersion);
      // A step can write through the raw API, unseen, so after any step all rows are looked at.
      if (!missing.length && !dropped && !(hasSteps && indexes.length)) continue;
      // Such a write leaves old keys behind, which must not clash with the new ones of another row.
      if (indexes.some((index) => index.unique && !missing.includes(index))) {
        yield* reindex(store, indexes, false);
      }
      yield* reindex(store, indexes, true);
    }
  },

  verify(db, rules) {
    for (const [name, each] of rules) {
      for (const index of indexesOf(each)) {
        if (isBuilt(db.transaction(name).objectStore(name), index)) continue;
        throw new IndexedDBError(
          'invalid-argument',
          `The index "${index.name}" of "${name}" is not in the stored database as declared. Give it a version above ${db.version}.`,
        );
      }
    }
  },
};

function isBuilt(store: IDBObjectStore, wanted: DerivedIndex): boolean {
  if (!store.indexNames.contains(wanted.name)) return false;
  const { keyPath, unique, multiEntry } = store.index(wanted.name);
  return (
    keyPath === keyPathOf(wanted.slot) &&
    unique === wanted.unique &&
    multiEntry === wanted.multiEntry
  );
}

/** Writes each row again whose stored keys are wrong: with the right ones if `fill`, or else with none. */
function* reindex(
  store: StoreContext,
  indexes: readonly DerivedIndex[],
  fill: boolean,
): Steps<void> {
  const inline = store.native.keyPath !== null;
  const reader = new Reader(store, EVERYTHING, 'stream');
  while (!reader.done) {
    const rows: Row[] = [];
    for (const { primaryKey, value } of yield* reader.next()) {
      const slots = indexes.length ? computeSlots(indexes, value) : undefined;
      const stored = slotsOf(value);
      if ((!fill && !stored) || sameValue(slots, stored, false)) continue;
      if (slots && fill) attach(value as object, slots);
      rows.push({ key: inline ? undefined : primaryKey, value, owned: true });
    }
    yield* writeRows(store, { kind: 'put', rows });
  }
}
