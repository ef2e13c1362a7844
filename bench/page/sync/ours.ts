import { runInInjectionContext, signal } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { connection, IndexedDBService, provideIndexedDB } from 'ngx-indexed-db';
import { couchDB, injectSync, provideSync, SyncBackend, syncedStores } from 'ngx-indexed-db/sync';
import { lastValueFrom as run } from 'rxjs';
import { deleteDatabase } from '../measure';
import { City, STORE } from '../side';
import { Replica } from './replica';

/** A second store, which is never synced. */
export const LOCAL = 'local';

export interface Device extends Replica {
  upsert(store: string, cities: City[]): Promise<unknown[]>;
}

/** A zoneless application whose sync is on only during `push` and `pull`. With no `url`, it has no sync. */
export async function openDevice(database: string, url?: string): Promise<Device> {
  const plain = connection(database).upgradeDatabase(1, (_event, db) => {
    for (const store of [STORE, LOCAL]) db.createObjectStore(store, { keyPath: 'cityId' });
  });
  const definition = url ? plain.with(syncedStores(1, [STORE])) : plain;
  const backend = signal<SyncBackend | undefined>(undefined);
  const app = await createApplication({
    providers: [provideIndexedDB(definition), url ? provideSync(definition, () => backend) : []],
  });
  const db = app.injector.get(IndexedDBService);
  const sync = url ? runInInjectionContext(app.injector, () => injectSync(definition)) : undefined;
  const round = async (): Promise<void> => {
    backend.set(couchDB({ url: url! }));
    await run(sync!.syncNow());
    backend.set(undefined);
  };
  await run(db.store(STORE).count());
  return {
    add: (cities) => run(db.store<City>(STORE).insert(cities)),
    upsert: (store, cities) => run(db.store<City>(store).upsert(cities)),
    push: round,
    pull: round,
    all: () => run(db.store<City>(STORE).getAll()),
    remove: () => (app.destroy(), deleteDatabase(database)),
  };
}
