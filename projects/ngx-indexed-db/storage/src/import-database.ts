import { DatabaseSchema, IndexedDBError, DatabaseOperations } from 'ngx-indexed-db/core';
import { Observable } from 'rxjs';
import { Backup, openBackup } from './backup-reader';
import { BackupProgress, backupTask, BackupTask, versionOf } from './backup-task';
import { invalidBackup } from './format';
import { importOlder } from './import-older';
import { checkFit, inTransaction, restore, Stores } from './restore';
import { removeAbandoned } from './scratch';

/**
 * The options of {@link importDatabase}.
 *
 * @example
 * ```ts
 * importDatabase(db, file, { mode: 'replace' }).subscribe();
 * ```
 */
export interface ImportOptions {
  /** `'merge'`, the default, upserts. `'replace'` first empties the stores that the backup holds. */
  readonly mode?: 'merge' | 'replace';
  /** Called after each batch of rows. Nothing is committed before the result. */
  readonly onProgress?: (progress: BackupProgress) => void;
}

/**
 * What an import did.
 *
 * @example
 * ```ts
 * importDatabase(db, file).subscribe(({ rows }) => console.log(`${rows} rows restored.`));
 * ```
 */
export interface ImportResult {
  /** The number of rows written. */
  readonly rows: number;
}

/**
 * Restores a file from {@link exportDatabase}, all or nothing. A backup of an older version goes
 * through the application's migrations first.
 *
 * @throws `invalid-backup` if the file is damaged, is of a newer version, or does not fit the
 * stores. `constraint` if a merged row has the value of another in a unique index. `migration` if a
 * step fails on an older backup. `invalid-argument` for a bad `db`, `blob` or `mode`. Also the
 * error of an {@link onWrite} hook, and {@link DatabaseOperations | those of the database}.
 *
 * @example
 * ```ts
 * importDatabase(db, file, { mode: 'replace' }).subscribe(({ rows }) => console.log(rows));
 * ```
 */
export function importDatabase<Schema extends DatabaseSchema<Schema>>(
  db: DatabaseOperations<Schema>,
  blob: Blob,
  options: ImportOptions = {},
): Observable<ImportResult> {
  return backupTask(db, options, true, (task) => {
    const { mode = 'merge' } = options;
    if (!['merge', 'replace'].includes(mode)) {
      throw new IndexedDBError('invalid-argument', `mode must be merge or replace, not "${mode}".`);
    }
    if (typeof (blob as Partial<Blob> | undefined)?.size !== 'number') {
      throw new IndexedDBError('invalid-argument', 'The backup must be a Blob or a File.');
    }
    return inTransaction(task.db, async (stores) => {
      // Tidying up is no reason for an import to fail or to wait.
      removeAbandoned(task).catch(() => undefined);
      return { rows: await importInto(stores, await openBackup(blob), mode === 'replace', task) };
    });
  });
}

function importInto(
  stores: Stores,
  backup: Backup,
  replace: boolean,
  task: BackupTask,
): Promise<number> {
  const { header, batches } = backup;
  const version = versionOf([...stores.values()], task);
  if (header.version > version) {
    throw invalidBackup(
      `The backup is of version ${header.version}, newer than this application's ${version}.`,
    );
  }
  if (header.version < version) return importOlder(task, backup, stores, replace);

  checkFit(header, stores);
  const { rules } = task.db.definition;
  const held = header.stores.map(({ name }) => name);
  return restore(
    stores,
    { stores: held, emptied: replace ? held : [], shared: task.shared, rules, batches },
    task.progress,
  );
}
