import { DatabaseSchema, IndexedDBError, IndexedDBService } from 'ngx-indexed-db';
import { lastValueFrom, Observable } from 'rxjs';
import { openBackup } from './backup-reader';
import { BackupProgress, backupTask } from './backup-task';
import { invalidBackup } from './format';
import { importOlder } from './import-older';
import { checkFit, restore } from './restore';

/** The options of {@link importDatabase}. */
export interface ImportOptions {
  /** `'merge'`, the default, upserts. `'replace'` first empties the stores that the backup holds. */
  readonly mode?: 'merge' | 'replace';
  /** Called after each batch of rows. Nothing is committed before the result. */
  readonly onProgress?: (progress: BackupProgress) => void;
}

/** What an import did. */
export interface ImportResult {
  /** The number of rows written. */
  readonly rows: number;
}

/**
 * Restores a file from {@link exportDatabase}, all or nothing. A backup of an older version goes
 * through the application's migrations first.
 *
 * @example
 * ```ts
 * importDatabase(db, file, { mode: 'replace' }).subscribe(({ rows }) => console.log(rows));
 * ```
 */
export function importDatabase<Schema extends DatabaseSchema<Schema>>(
  db: IndexedDBService<Schema>,
  blob: Blob,
  { mode = 'merge', onProgress }: ImportOptions = {},
): Observable<ImportResult> {
  return backupTask(db, { writes: true, onProgress }, async (task) => {
    if (!['merge', 'replace'].includes(mode)) {
      throw new IndexedDBError('invalid-argument', `mode must be merge or replace, not "${mode}".`);
    }
    if (typeof (blob as Partial<Blob> | undefined)?.size !== 'number') {
      throw new IndexedDBError('invalid-argument', 'The backup must be a Blob or a File.');
    }
    const info = await lastValueFrom(task.db.databaseInfo());
    const backup = await openBackup(blob);
    const { header, batches } = backup;
    if (header.version > info.version) {
      throw invalidBackup(
        `The backup is of version ${header.version}, newer than this application's ${info.version}.`,
      );
    }
    if (header.version < info.version)
      return { rows: await importOlder(task, backup, mode === 'replace') };

    checkFit(header, info);
    const stores = header.stores.map(({ name }) => name);
    const plan = { stores, emptied: mode === 'replace' ? stores : [] };
    return { rows: await restore(task.db, plan, batches, task.progress) };
  });
}
