import '@angular/compiler';
import { Component, inject, signal } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideServerRendering, renderApplication } from '@angular/platform-server';
import { expect, test } from '@playwright/test';
import {
  connection,
  IndexedDBService,
  liveResource,
  provideIndexedDB,
} from '../dist/ngx-indexed-db/fesm2022/ngx-indexed-db.mjs';

test('a server render finishes, with an error for one call and idle live queries', async () => {
  const App = Component({
    selector: 'app-root',
    template:
      '{{ db.status() }}, {{ call() }}, {{ live() }}, {{ list.status() }}, {{ list.value().length }}',
  })(
    class {
      db = inject(IndexedDBService);
      call = signal('');
      live = signal('');
      list = liveResource(() => this.db.store('rows').watchAll(), { defaultValue: [] });

      constructor() {
        this.db
          .openStore('rows', (rows) => rows.getAll())
          .subscribe({ error: (error) => this.call.set(error.code) });
        this.db
          .store('rows')
          .watchCount()
          .subscribe({
            next: () => this.live.set('value'),
            complete: () => this.live.update((seen) => seen || 'completed'),
          });
      }
    },
  );
  const database = connection('app').upgradeDatabase(1, (_event, db) =>
    db.createObjectStore('rows'),
  );
  const providers = [provideServerRendering(), provideIndexedDB(database)];
  const html = await renderApplication(
    (context) => bootstrapApplication(App, { providers }, context),
    { document: '<app-root></app-root>' },
  );
  expect(html).toContain('unavailable, unavailable, completed, idle, 0');
});
