import { IndexedDBError, IndexedDBService, Store } from 'ngx-indexed-db';
import { lastValueFrom } from 'rxjs';
import { Backup, Batch } from './backup-reader';
import { BackupTask } from './backup-task';
import { invalidBackup } from './format';
import { checkFit, restore } from './restore';
import { withScratch } from './scratch';
import { batchesOf } from './store-access';
import { encodeValue } from './value-codec';

/** Loads an older backup into a scratch database, migrates that, and imports the result. */
export function importOlder(task: BackupTask, backup: Backup, replace: boolean): Promise<number> {
  const { db, companion, progress } = task;
  const { header, batches } = backup;
  const held = header.stores.map(({ name }) => name);

  return withScratch(companion, header.version, async (older, migrated) => {
    const info = await lastValueFrom(older.databaseInfo()).catch((error: unknown) => {
      if (!(error instanceof IndexedDBError && error.code === 'invalid-argument')) throw error;
      throw invalidBackup(
        `The backup is of version ${header.version}, before the first migration.`,
      );
    });
    checkFit(header, info);
    await restore(older, { stores: held, emptied: held }, batches, (_rows, fraction) => {
      progress(0, fraction / 2);
    });

    const stores = await storesWithBackupData(task, header.version, held, migrated);
    // A store that was left out of the backup on purpose is never emptied.
    const leftOut = info.objectStores
      .map(({ name }) => name)
      .filter((name) => !held.includes(name));
    const emptied = replace ? stores.filter((name) => !leftOut.includes(name)) : [];
    return restore(db, { stores, emptied }, readStores(migrated, stores), (rows, fraction) => {
      progress(rows, (1 + fraction) / 2);
    });
  });
}

/**
 * The backup's own stores, and those that the migrations moved its data into. A store that ends up
 * the same without the backup's rows holds only defaults, which must not overwrite the user's data.
 */
async function storesWithBackupData(
  { companion }: BackupTask,
  version: number,
  held: readonly string[],
  migrated: IndexedDBService,
): Promise<string[]> {
  const names = (await lastValueFrom(migrated.databaseInfo())).objectStores.map(({ name }) => name);
  if (names.every((name) => held.includes(name))) return names;
  return withScratch(companion, version, async (_older, plain) => {
    const stores: string[] = [];
    for (const name of names) {
      if (held.includes(name) || !(await sameRows(migrated.store(name), plain.store(name)))) {
        stores.push(name);
      }
    }
    return stores;
  });
}

async function sameRows(a: Store, b: Store): Promise<boolean> {
  if ((await lastValueFrom(a.count())) !== (await lastValueFrom(b.count()))) return false;
  const [left, right] = await Promise.all(
    [a, b].map((store) => lastValueFrom(store.getAllRecords())),
  );
  try {
    return encodeValue(left) === encodeValue(right);
  } catch {
    // What cannot be compared is kept.
    return false;
  }
}

async function* readStores(
  db: IndexedDBService,
  names: readonly string[],
): AsyncGenerator<Batch, void> {
  let total = 0;
  let done = 0;
  for (const name of names) total += await lastValueFrom(db.store(name).count());
  for (const store of names) {
    for await (const records of batchesOf(db.store(store))) {
      const rows = records.map(({ primaryKey, value }) => ({ store, key: primaryKey, value }));
      done += rows.length;
      yield { rows, fraction: total ? done / total : 1 };
    }
  }
}
