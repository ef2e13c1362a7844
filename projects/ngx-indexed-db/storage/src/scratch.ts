import { IndexedDBService } from 'ngx-indexed-db';
import { lastValueFrom } from 'rxjs';
import type { Companion } from '../../companion';

/** A scratch database older than this was left behind by a tab that closed. */
const ABANDONED_AFTER = 24 * 60 * 60 * 1000;

/**
 * Lends `work` one throwaway database through two services: `older` stops at `version`, and using
 * `current` runs the remaining migrations.
 */
export async function withScratch<T>(
  companion: Companion<IndexedDBService>,
  version: number,
  work: (older: IndexedDBService, current: IndexedDBService) => Promise<T>,
): Promise<T> {
  const { database, backend, host } = companion.environment;
  const prefix = `${database} (import) `;
  const name = `${prefix}${Date.now()} ${Math.random().toString(36).slice(2)}`;
  const older = companion.fork(version, name);
  const current = companion.fork(companion.version, name);
  try {
    return await work(older.db, current.db);
  } finally {
    older.destroy();
    try {
      await lastValueFrom(current.db.deleteDatabase());
      if (backend) await removeAbandoned(backend.indexedDB, prefix);
    } catch (error) {
      // The import's own outcome stands.
      host.report(error);
    }
    current.destroy();
  }
}

async function removeAbandoned(factory: IDBFactory, prefix: string): Promise<void> {
  for (const { name } of (await (factory as Partial<IDBFactory>).databases?.()) ?? []) {
    if (!name?.startsWith(prefix)) continue;
    const made = Number.parseInt(name.slice(prefix.length));
    if (Date.now() - made > ABANDONED_AFTER) factory.deleteDatabase(name);
  }
}
