import { IndexedDBError, InternalDatabase } from 'ngx-indexed-db/core';
import { lastValueFrom } from 'rxjs';
import { Backup, Batch } from './backup-reader';
import { BackupTask } from './backup-task';
import { Defaults } from './defaults';
import { invalidBackup } from './format';
import { checkFit, inTransaction, restore, Stores } from './restore';
import { withScratch } from './scratch';
import { batchesOf } from './store-access';

/** Loads an older backup into a scratch database, migrates that, and imports the result. */
export async function importOlder(
  task: BackupTask,
  backup: Backup,
  target: Stores,
  replace: boolean,
): Promise<number> {
  const { version, stores } = backup.header;
  const held = stores.map(({ name }) => name);
  const { rules, steps, upgraders } = task.db.definition;
  if (!steps.some(([step]) => step <= version)) {
    throw invalidBackup(`The backup is of version ${version}, before the first migration.`);
  }

  try {
    const defaults = await Defaults.find(task, version, held);
    const work = async (older: InternalDatabase, migrated: InternalDatabase): Promise<number> => {
      const existed = await load(task, backup, older, defaults);
      const names: string[] = [];
      for (const name of target.keys()) {
        if (held.includes(name) || (await gotBackupData(migrated, name, defaults))) {
          names.push(name);
        }
      }
      // A store that was left out of the backup on purpose is never emptied.
      const emptied = names.filter(
        (name) => replace && (held.includes(name) || !existed.includes(name)),
      );
      async function* batches(): AsyncGenerator<Batch> {
        for await (const { rows, fraction } of readStores(migrated, names)) {
          yield {
            rows: rows.filter((row) => emptied.includes(row.store) || !defaults.has(row)),
            fraction,
          };
        }
      }
      return restore(
        target,
        { stores: names, emptied, shared: task.shared, rules, batches },
        (rows, fraction) => {
          task.progress(rows, (1 + fraction) / 2);
        },
      );
    };
    return await withScratch(task, version, work).catch((error: unknown) => {
      if (!upgraders.length || !isClash(error)) throw error;
      // A computed index may have taken the place of a step's unique one. The target checks its own.
      return withScratch(task, version, work, true);
    });
  } catch (error) {
    if (!(error instanceof IndexedDBError) || error.code !== 'migration') throw error;
    // The error names the scratch database, which means nothing to the caller.
    const message = `The migration to version ${error.version} failed on the backup. Nothing was imported. See the cause.`;
    throw new IndexedDBError('migration', message, { cause: error.cause, version: error.version });
  }
}

function isClash(error: unknown): boolean {
  const { code, cause } = Object(error) as Partial<IndexedDBError>;
  return code === 'invalid-backup' && (Object(cause) as { code?: unknown }).code === 'constraint';
}

/** Fills the scratch database, and gives the names of the stores that it has at that version. */
function load(
  task: BackupTask,
  backup: Backup,
  older: InternalDatabase,
  defaults: Defaults,
): Promise<string[]> {
  const held = backup.header.stores.map(({ name }) => name);
  async function* batches(): AsyncGenerator<Batch> {
    for await (const batch of backup.batches()) {
      for (const row of batch.rows) defaults.exempt(row);
      yield batch;
    }
  }
  return inTransaction(older, async (stores) => {
    checkFit(backup.header, stores);
    await restore(stores, { stores: held, emptied: held, batches }, (_rows, fraction) => {
      task.progress(0, fraction / 2);
    });
    return [...stores.keys()];
  });
}

/** Whether the migrations moved any of the backup's data into a store that it does not hold. */
async function gotBackupData(
  db: InternalDatabase,
  store: string,
  defaults: Defaults,
): Promise<boolean> {
  let unexplained = -defaults.withRandomKeys(store);
  for await (const { rows } of readStores(db, [store])) {
    unexplained += rows.filter((row) => !defaults.has(row)).length;
    if (unexplained > 0) return true;
  }
  return false;
}

async function* readStores(db: InternalDatabase, names: readonly string[]): AsyncGenerator<Batch> {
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
