import { IndexedDBError, IndexedDBService } from 'ngx-indexed-db';
import { lastValueFrom } from 'rxjs';
import { BackupTask } from './backup-task';

/** Without Web Locks, a scratch database counts as left behind at this age, in ms. */
const ABANDONED_AFTER = 24 * 60 * 60 * 1000;

const prefixOf = ({ companion }: BackupTask): string =>
  `${companion.environment.database} (import) `;
const locks = (): LockManager | undefined =>
  (globalThis.navigator as Partial<Navigator> | undefined)?.locks;

/**
 * Lends `work` one throwaway database through two services: `older` stops at `version`, and using
 * `current` after it runs the remaining migrations.
 */
export function withScratch<T>(
  task: BackupTask,
  version: number,
  work: (older: IndexedDBService, current: IndexedDBService) => Promise<T>,
): Promise<T> {
  const { companion } = task;
  const name = `${prefixOf(task)}${Date.now()} ${Math.random().toString(36).slice(2)}`;
  const use = async (): Promise<T> => {
    const older = companion.fork(
      name,
      companion.steps.filter(([target]) => target <= version),
    );
    // If the database vanishes, it must not come back empty and pass for the backup.
    const current = companion.fork(
      name,
      companion.steps.map(([target, step]) => [target, target > version ? step : vanished]),
    );
    try {
      return await work(older.db, current.db);
    } finally {
      older.destroy();
      // The import's own outcome stands.
      await lastValueFrom(current.db.deleteDatabase()).catch((error: unknown) => {
        companion.environment.host.report(error);
      });
      current.destroy();
    }
  };
  // The lock tells other tabs that the database is in use.
  return (locks()?.request(name, use) as Promise<T> | undefined) ?? use();
}

function vanished(): never {
  throw new IndexedDBError('connection-lost', 'Storage was cleared during the import. Try again.');
}

/** Removes the scratch databases of tabs that were closed in the middle of an import. */
export async function removeAbandoned(task: BackupTask): Promise<void> {
  const factory: Partial<IDBFactory> | undefined = task.companion.environment.backend?.indexedDB;
  const prefix = prefixOf(task);
  for (const { name } of (await factory?.databases?.()) ?? []) {
    if (!name?.startsWith(prefix)) continue;
    const abandoned =
      (await locks()?.request(name, { ifAvailable: true }, (lock) => !!lock)) ??
      Date.now() - Number.parseInt(name.slice(prefix.length)) > ABANDONED_AFTER;
    if (abandoned) factory?.deleteDatabase?.(name);
  }
}
