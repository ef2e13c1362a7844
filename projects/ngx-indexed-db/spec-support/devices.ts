import { ApplicationRef, runInInjectionContext, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { DatabaseDefinition } from 'ngx-indexed-db';
import {
  injectSync,
  memoryBackend,
  provideSync,
  SyncBackend,
  syncedStores,
  SyncedStoresOptions,
  SyncRecord,
  SyncWrite,
} from 'ngx-indexed-db/sync';
import { blank, Loose, otherTab, run, uniqueName } from './harness';

/** A database before sync: rows with their keys in them, bare values, and a store that stays local. */
export const unsynced = (name = uniqueName()) =>
  blank(name).upgradeDatabase(1, (_event, db) => {
    db.createObjectStore('rows', { keyPath: 'id' });
    db.createObjectStore('plain');
    db.createObjectStore('local');
  });

export const synced = (
  options?: SyncedStoresOptions<Loose, 'rows' | 'plain'>,
  name = uniqueName(),
) => unsynced(name).with(syncedStores(2, ['rows', 'plain'], options));

/**
 * A service on a database of its own, or another tab if it shares the definition. Sync is off but for
 * `round()`, so that a spec decides what happens when, until `connect()` leaves it on.
 */
export function device(server: SyncBackend, definition: DatabaseDefinition<Loose> = synced()) {
  const backend = signal<SyncBackend | undefined>(undefined);
  const reported: any[] = [];
  const tab = otherTab(
    definition,
    { onError: (error) => reported.push(error) },
    provideSync(definition, () => backend),
  );
  const sync = runInInjectionContext(tab.injector, () => injectSync(definition));
  const rows = tab.db.store('rows');
  // The signals follow a commit as live queries do, and those keep the application unstable until then.
  const caughtUp = () => TestBed.inject(ApplicationRef).whenStable();
  return {
    ...tab,
    definition,
    sync,
    backend,
    reported,
    rows,
    plain: tab.db.store('plain'),
    put: (row: unknown) => run(rows.upsert(row)),
    edit: (id: IDBValidKey, changes: object) => run(rows.update(id, changes)),
    remove: (id: IDBValidKey) => run(rows.delete(id)),
    all: () => run(rows.getAll()),
    conflicts: async () => (await caughtUp(), sync.conflicts()),
    rejected: async () => (await caughtUp(), sync.rejected()),
    connect: (to = server) => backend.set(to),
    async round(through = server, method: 'syncNow' | 'resync' = 'syncNow') {
      backend.set(through);
      try {
        await run(sync[method]());
      } finally {
        backend.set(undefined);
      }
    },
  };
}

export type Device = ReturnType<typeof device>;

/** A round on each device in turn. */
export async function rounds(...devices: Device[]) {
  for (const each of devices) await each.round();
}

/** Two devices that hold these rows, and their server. */
export async function pair(
  rows: unknown[] = [],
  options?: SyncedStoresOptions<Loose, 'rows' | 'plain'>,
) {
  const server = memoryBackend();
  const [a, b] = [device(server, synced(options)), device(server, synced(options))];
  await a.put(rows);
  await rounds(a, b);
  return { server, a, b };
}

/** The server, with `after` run between each push and its answer. */
export const afterPush = (
  server: SyncBackend,
  after: (writes: readonly SyncWrite[]) => unknown,
): SyncBackend => ({
  ...server,
  async push(writes, request) {
    const results = await server.push(writes, request);
    await after(writes);
    return results;
  },
});

export const losingReplies = (server: SyncBackend) =>
  afterPush(server, () => Promise.reject(new TypeError('Failed to fetch')));

const request = { signal: new AbortController().signal };

/** What the server holds, by id. */
export async function documentsOf(server: SyncBackend) {
  const all: Record<string, SyncRecord & { doc: any }> = {};
  for (let checkpoint: string | undefined, more = true; more;) {
    const page = await server.pull(checkpoint, request);
    for (const record of page.records) all[record.id] = record;
    ({ checkpoint, more } = page);
  }
  return all;
}

/** Writes documents as another program would. */
export async function plant(server: SyncBackend, documents: Record<string, any>) {
  const old = await documentsOf(server);
  const writes = Object.entries(documents).map(([id, doc]) => ({
    id,
    doc,
    baseVersion: old[id]?.version,
  }));
  await server.push(writes, request);
}

export const documentOf = (row: any, more: object = {}) => ({
  format: 1,
  store: 'rows',
  key: row.id,
  row,
  ...more,
});
