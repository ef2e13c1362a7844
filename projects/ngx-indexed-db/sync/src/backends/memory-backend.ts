import { SyncBackend, SyncResult } from './sync-backend';

const PAGE_SIZE = 1000;

/**
 * A server in memory, for tests. Services that are given the same one sync with each other.
 *
 * @example
 * ```ts
 * const syncedDatabase = appDatabase.with(syncedStores(3, ['people']));
 * const server = memoryBackend();
 * const providers = [provideIndexedDB(syncedDatabase), provideSync(syncedDatabase, () => server)];
 * ```
 */
export function memoryBackend(): SyncBackend {
  /** In the order of their versions. They are kept as text, so that no device shares an object. */
  const documents = new Map<string, { readonly version: number; readonly json: string }>();
  const waiting = new Set<() => void>();
  let latest = 0;

  return {
    id: `memory:${Math.random().toString(36).slice(2)}`,

    pull(checkpoint = '0') {
      const changed = [...documents].filter(([, { version }]) => version > Number(checkpoint));
      const records = changed.slice(0, PAGE_SIZE).map(([id, { version, json }]) => ({
        id,
        version: String(version),
        doc: JSON.parse(json) as unknown,
      }));
      return Promise.resolve({
        records,
        checkpoint: records.at(-1)?.version ?? checkpoint,
        more: changed.length > PAGE_SIZE,
      });
    },

    push(writes) {
      const before = latest;
      const results = writes.map(({ id, baseVersion, doc }): SyncResult => {
        if (documents.get(id)?.version.toString() !== baseVersion) {
          return { id, status: 'conflict' };
        }
        documents.delete(id);
        documents.set(id, { version: ++latest, json: JSON.stringify(doc) });
        return { id, status: 'stored', version: String(latest) };
      });
      if (latest > before) for (const wake of waiting) wake();
      return Promise.resolve(results);
    },

    changed: (checkpoint, { signal }) =>
      new Promise<void>((resolve) => {
        if (latest > Number(checkpoint)) return resolve();
        const wake = (): void => {
          waiting.delete(wake);
          resolve();
        };
        waiting.add(wake);
        signal.addEventListener('abort', wake);
      }),
  };
}
