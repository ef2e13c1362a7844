// The built sync in a bare page. Each call of `startDevice` gives an application of its own.
import '@angular/compiler';
import { ErrorHandler, signal } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { injectIndexedDB, provideIndexedDB } from 'ngx-indexed-db';
import { connection, openDatabase } from 'ngx-indexed-db/core';
import { couchDB, injectSync, memoryBackend, provideSync, syncedStores } from 'ngx-indexed-db/sync';
import { lastValueFrom } from 'rxjs';
import { restBackend } from 'manual:rest-backend.ts';

const memories = new Map();

/** `login.headers` is read for each request, so a test can change it. */
function makeBackend({ kind, url, credentials }, login = {}) {
  if (kind === 'memory') return memories.get(url) ?? memories.set(url, memoryBackend()).get(url);
  if (kind === 'rest') return restBackend(url, async () => 'secret');
  return couchDB({
    url,
    credentials,
    async headers() {
      login.asked++;
      return login.headers;
    },
  });
}

function define({ name = 'app', stores = ['todos'] } = {}) {
  return connection(name)
    .upgradeDatabase(1, (event, db) => {
      // Chromium's own word that it found its files damaged, and started afresh.
      if (event.dataLoss === 'total') globalThis.discarded = event.dataLossMessage;
      for (const store of stores) db.createObjectStore(store, { keyPath: 'id' });
    })
    .with(syncedStores(2, stores));
}

async function startDevice(server, { paused, durability, ...options } = {}) {
  const [login, reported] = [{ asked: 0 }, []];
  const definition = define(options);
  // A copy, so that a test can replace a method for one device.
  const backend = { ...makeBackend(server, login) };
  const current = signal(paused ? undefined : backend);
  const app = await createApplication({
    providers: [
      provideIndexedDB(definition, { durability }),
      provideSync(definition, () => current),
      { provide: ErrorHandler, useValue: { handleError: (error) => reported.push(error.message) } },
    ],
  });
  const [db, sync] = [injectIndexedDB, injectSync].map((inject) =>
    app.injector.runInContext(() => inject(definition)),
  );
  const pause = (off) => current.set(off ? undefined : backend);
  return { app, db, sync, todos: db.store('todos'), backend, login, reported, pause };
}

/** For a worker, which writes with no Angular and no backend. */
const openTodos = () => openDatabase(define()).store('todos');

Object.assign(globalThis, { startDevice, makeBackend, openTodos, couchDB, run: lastValueFrom });
