// The same small tasks, written for this library, for Dexie and for idb. See peers.e2e.js.
import { Dexie, liveQuery } from 'dexie';
import * as idb from 'idb';
import { connection, openDatabase } from 'ngx-indexed-db/core';
import { firstValueFrom } from 'rxjs';

const pause = () => new Promise((resolve) => setTimeout(resolve, 50));
const createRows = (db) => db.createObjectStore('rows', { keyPath: 'id' });

class Row {
  constructor(id) {
    this.id = id;
  }
}

function ours(name) {
  const db = openDatabase(connection(name).upgradeDatabase(1, (event, raw) => createRows(raw)));
  const rows = db.store('rows');
  const transaction = (callback) => firstValueFrom(db.openStore('rows', callback));
  return {
    put: (id) => firstValueFrom(rows.upsert(new Row(id))),
    all: () => firstValueFrom(rows.getAll()),
    watch: (next) => rows.watchAll().subscribe(next),
    addMany: (ids) => firstValueFrom(rows.insert(ids.map((id) => ({ id })))),
    waitBetweenWrites: () =>
      transaction(async (store) => {
        await firstValueFrom(store.insert({ id: 1 }));
        await pause();
        await firstValueFrom(store.insert({ id: 2 }));
      }),
    throwAfterWrite: () =>
      transaction(async (store) => {
        await firstValueFrom(store.insert({ id: 1 }));
        throw new Error('Changed my mind.');
      }),
  };
}

function dexie(name) {
  const db = new Dexie(name);
  db.version(1).stores({ rows: 'id' });
  db.rows.mapToClass(Row);
  const transaction = (callback) => db.transaction('rw', db.rows, callback);
  return {
    put: (id) => db.rows.put(new Row(id)),
    all: () => db.rows.toArray(),
    watch: (next) => liveQuery(() => db.rows.toArray()).subscribe(next),
    addMany: (ids) => db.rows.bulkAdd(ids.map((id) => ({ id }))),
    addManyInTransaction: (ids) => transaction(() => db.rows.bulkAdd(ids.map((id) => ({ id })))),
    waitBetweenWrites: (wrapped) =>
      transaction(async (tx) => {
        await tx.rows.add({ id: 1 });
        await (wrapped ? Dexie.waitFor(pause()) : pause());
        await tx.rows.add({ id: 2 });
      }),
    throwAfterWrite: () =>
      transaction(async () => {
        await db.rows.add({ id: 1 });
        throw new Error('Changed my mind.');
      }),
  };
}

async function thinWrapper(name) {
  const db = await idb.openDB(name, 1, { upgrade: createRows });
  const begin = () => db.transaction('rows', 'readwrite');
  return {
    exports: () => Object.keys(idb).sort(),
    put: (id) => db.put('rows', new Row(id)),
    all: () => db.getAll('rows'),
    addMany(ids) {
      const tx = begin();
      return Promise.all([...ids.map((id) => tx.store.add({ id })), tx.done]);
    },
    async waitBetweenWrites() {
      const tx = begin();
      await tx.store.add({ id: 1 });
      await pause();
      await tx.store.add({ id: 2 });
    },
    async throwAfterWrite() {
      await begin().store.add({ id: 1 });
      throw new Error('Changed my mind.');
    },
  };
}

Object.assign(globalThis, { libraries: { ours, dexie, idb: thinWrapper }, Row });
