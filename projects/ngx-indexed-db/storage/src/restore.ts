import { IndexedDBError, InternalDatabase, keyValue, ObjectStore } from 'ngx-indexed-db/core';
import { lastValueFrom } from 'rxjs';
import { BackupRow, Batch } from './backup-reader';
import { BackupTask } from './backup-task';
import { Header, invalidBackup, invalidLine } from './format';
import { indexesOf, isComputed } from './store-access';
import { fingerprint, keyText } from './value-codec';
import { patiently } from './waiting';

/** The stores of one read-write transaction, by name. */
export type Stores = ReadonlyMap<string, ObjectStore>;

/** What an import writes. */
export interface Plan {
  readonly stores: readonly string[];
  /** Those of the stores that are emptied first. */
  readonly emptied: readonly string[];
  /** Those of the stores that hooks may write to meanwhile. */
  readonly shared?: readonly string[];
  /** The rules of the database's features. */
  readonly rules?: InternalDatabase['definition']['rules'];
  /** The rows, from the start each time. */
  batches(): AsyncIterable<Batch>;
}

/**
 * Runs `work` in one transaction on every store. The transaction takes its place at once, so that
 * whatever is subscribed later takes effect later.
 */
export async function inTransaction<T>(
  db: InternalDatabase,
  work: (stores: Stores) => Promise<T>,
): Promise<T> {
  let running: Promise<T> | undefined;
  try {
    return await lastValueFrom(
      db.writeAs<T>('import', (...stores: ObjectStore[]) => {
        running = work(new Map(stores.map((store) => [store.native.name, store])));
        return patiently(stores.at(0), running);
      }),
    );
  } catch (error) {
    // The work has to clean up first, and its own error knows the line.
    await running?.catch((own: unknown) => {
      if (!(own instanceof IndexedDBError && own.code === 'transaction-ended')) throw own;
    });
    throw error;
  }
}

/** Throws unless the database has each store of the backup, with the same key path. */
export function checkFit(header: Header, stores: Stores): void {
  for (const { name, keyPath } of header.stores) {
    const store = stores.get(name);
    if (!store) {
      throw invalidBackup(
        `The backup holds a store "${name}", which version ${header.version} lacks.`,
      );
    }
    const [theirs, ours] = [keyPath, store.native.keyPath].map((path) => JSON.stringify(path));
    if (theirs !== ours) {
      throw invalidBackup(
        `The key path of "${name}" is ${theirs} in the backup, but ${ours} here.`,
      );
    }
  }
}

/** Carries a plan out, and gives the number of rows. */
export async function restore(
  stores: Stores,
  plan: Plan,
  progress: BackupTask['progress'],
): Promise<number> {
  const targets = [...stores]
    .filter(([name]) => plan.stores.includes(name))
    .map(([name, store]) => ({ name, store, emptied: plan.emptied.includes(name) }));
  for (const { store, emptied } of targets) if (emptied) store.clear();

  // A row could clash in a unique index with one that a later line replaces, so those go first.
  const delicate = targets.filter(
    ({ store, emptied }) => !emptied && indexesOf(store.native).some((index) => index.unique),
  );
  for await (const { rows } of delicate.length ? plan.batches() : []) {
    for (const { name, store } of delicate) {
      let own = rows.filter((row) => row.store === name);
      // Hooks look at the database meanwhile, so as little as possible may be missing from it.
      if (plan.shared?.length) own = await withOtherUniqueValues(store, own, plan);
      await lastValueFrom(store.deleteMany(own.map((row) => row.key)));
    }
  }

  let count = 0;
  for await (const { rows, fraction } of plan.batches()) {
    for (const { name, store, emptied } of targets) {
      await write(
        store,
        rows.filter((row) => row.store === name),
        emptied && !plan.shared?.includes(name),
      );
    }
    progress((count += rows.length), fraction);
  }
  return count;
}

/** The rows that would change a value of a unique index. */
async function withOtherUniqueValues(
  store: ObjectStore,
  rows: BackupRow[],
  { rules }: Plan,
): Promise<BackupRow[]> {
  const codec = rules?.get(store.native.name)?.codec;
  const fields = indexesOf(store.native)
    .filter((index) => index.unique && !isComputed(index))
    .flatMap((index) => index.keyPath)
    .map((path) => path.split('.')[0]);
  const print = (row: unknown): string | undefined => {
    try {
      return fingerprint([
        fields.map((field) => (field ? (Object(row) as Record<string, unknown>)[field] : row)),
        codec?.uniqueKeys?.(row),
      ]);
    } catch {
      // The row is missing, or is one that its write will refuse.
      return undefined;
    }
  };
  const stored = await lastValueFrom(store.findMany(rows.map((row) => row.key)));
  return rows.filter(({ value }, i) => print(value) !== (print(stored[i]) ?? ''));
}

async function write(
  store: ObjectStore,
  rows: readonly BackupRow[],
  emptied: boolean,
): Promise<void> {
  const inline = store.native.keyPath !== null;
  const entries = rows.map(({ key, value }) => (inline ? value : keyValue(key, value)));
  // In an emptied store, a key that comes twice is damage, and `insert` notices.
  const keys = await lastValueFrom(store[emptied ? 'insert' : 'upsert'](entries)).catch(
    (error: unknown) => {
      throw error instanceof IndexedDBError && error.position !== undefined
        ? explain(error, rows[error.position], emptied)
        : error;
    },
  );
  const stray = rows.find(({ key }, i) => key !== keys[i] && keyText(key) !== keyText(keys[i]));
  if (stray?.line) throw invalidLine(stray.line, 'holds a row whose key is not the stated one');
}

function explain(
  error: IndexedDBError,
  { store, line }: BackupRow,
  emptied: boolean,
): IndexedDBError {
  if (error.code === 'constraint' && !emptied) {
    const row = line ? `The row in line ${line}` : 'A row';
    const message = `${row} of the backup has a unique index value that another row of "${store}" has. Nothing was imported.`;
    return new IndexedDBError('constraint', message, { cause: error.cause, store });
  }
  return line && ['constraint', 'invalid-key', 'not-cloneable'].includes(error.code)
    ? invalidLine(line, `holds a row that the store refuses (${error.code})`, error)
    : error;
}
