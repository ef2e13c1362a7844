import { IndexedDBError, InternalDatabase } from 'ngx-indexed-db/core';
import { lastValueFrom } from 'rxjs';
import { BackupTask } from './backup-task';
import { indexesOf } from './store-access';

/** Without Web Locks, a scratch database counts as left behind at this age, in ms. */
const ABANDONED_AFTER = 24 * 60 * 60 * 1000;

const prefixOf = ({ name }: BackupTask): string => `${name} (import) `;
const locks = (): LockManager | undefined =>
  (globalThis.navigator as Partial<Navigator> | undefined)?.locks;

/**
 * Lends `work` one throwaway database through two connections: `older` stops at `version`, and using
 * `current` after it runs the remaining migrations. If `lenient`, the indexes of `older` are not unique.
 */
export function withScratch<T>(
  task: BackupTask,
  version: number,
  work: (older: InternalDatabase, current: InternalDatabase) => Promise<T>,
  lenient = false,
): Promise<T> {
  const { definition, wiring } = task.db;
  const name = `${prefixOf(task)}${Date.now()} ${Math.random().toString(36).slice(2)}`;
  const use = async (): Promise<T> => {
    const open = (steps: typeof definition.steps): InternalDatabase =>
      new InternalDatabase(definition.withSteps(steps), {
        ...wiring,
        name: () => name,
        onStatus: undefined,
      });
    const early = definition.steps.filter(([target]) => target <= version);
    const older = open(lenient ? [...early, [early.at(-1)![0], allowRepeats]] : early);
    // If the database vanishes, it must not come back empty and pass for the backup.
    const current = open(
      definition.steps.map(([target, step]) => [target, target > version ? step : vanished]),
    );
    try {
      return await work(older, current);
    } finally {
      older.destroy();
      // The import's own outcome stands.
      await lastValueFrom(current.deleteDatabase()).catch((error: unknown) => {
        wiring.host.report(error);
      });
      current.destroy();
    }
  };
  // The lock tells other tabs that the database is in use.
  return (locks()?.request(name, use) as Promise<T> | undefined) ?? use();
}

function allowRepeats(_event: unknown, db: IDBDatabase, upgrade: IDBTransaction): void {
  for (const store of Array.from(db.objectStoreNames, (name) => upgrade.objectStore(name))) {
    for (const { name, keyPath, multiEntry } of indexesOf(store).filter((each) => each.unique)) {
      store.deleteIndex(name);
      store.createIndex(name, keyPath, { multiEntry });
    }
  }
}

function vanished(): never {
  throw new IndexedDBError('connection-lost', 'Storage was cleared during the import. Try again.');
}

/** Removes the scratch databases of tabs that were closed in the middle of an import. */
export async function removeAbandoned(task: BackupTask): Promise<void> {
  const factory: Partial<IDBFactory> | undefined = task.db.wiring.backend?.indexedDB;
  const prefix = prefixOf(task);
  for (const { name } of (await factory?.databases?.()) ?? []) {
    if (!name?.startsWith(prefix)) continue;
    const abandoned =
      (await locks()?.request(name, { ifAvailable: true }, (lock) => !!lock)) ??
      Date.now() - Number.parseInt(name.slice(prefix.length)) > ABANDONED_AFTER;
    if (abandoned) factory?.deleteDatabase?.(name);
  }
}
