// The built library in a bare page, for tests that drive it from outside.
import '@angular/compiler';
import { IMAGE_CONFIG } from '@angular/common';
import { createApplication } from '@angular/platform-browser';
import { connection, IndexedDBService, provideIndexedDB } from 'ngx-indexed-db';
import * as storage from 'ngx-indexed-db/storage';
import { lastValueFrom } from 'rxjs';

// Angular's checks of images need a document, which a worker does not have.
const noImageChecks = {
  provide: IMAGE_CONFIG,
  useValue: { disableImageSizeWarning: true, disableImageLazyLoadWarning: true },
};

async function start(version = 1, options = {}) {
  let definition = connection('app').upgradeDatabase(1, (event, db) => {
    // Chromium's own word that it found its files damaged, and started afresh.
    if (event.dataLoss === 'total')
      globalThis.discarded = event.dataLossMessage || 'no reason given';
    db.createObjectStore('rows', { keyPath: 'id' }).createIndex('name', 'name');
  });
  if (version > 1)
    definition = definition.upgradeDatabase(2, (_event, db) => db.createObjectStore('more'));
  const app = await createApplication({
    providers: [provideIndexedDB(definition, options), noImageChecks],
  });
  const db = app.injector.get(IndexedDBService);
  const live = {};
  Object.assign(globalThis, { app, db, rows: db.store('rows'), live });
  globalThis.watch = () =>
    db
      .store('rows')
      .watchAll()
      .subscribe({
        next: (rows) => (live.ids = rows.map((row) => row.id)),
        error: (error) => (live.error = error.code),
      });
}

const outcome = (source) => lastValueFrom(source).catch((error) => error.code);

Object.assign(globalThis, { start, outcome, run: lastValueFrom, storage });
