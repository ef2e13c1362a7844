import { INDEXED_DB_BACKEND } from 'ngx-indexed-db';
import { switchMap, timer } from 'rxjs';
import {
  backend,
  blank,
  classes,
  codeOf,
  configure,
  deferred,
  failure,
  ids,
  inMemory,
  otherTab,
  pause,
  rawOpen,
  record,
  run,
  settled,
  setup,
  standard,
  until,
} from '../../../spec-support/harness';

const newer = (definition) =>
  definition.upgradeDatabase(2, (_event, db) => db.createObjectStore('more'));
const slowWrite = (db, id) =>
  run(db.openStore('rows', (s) => timer(30).pipe(switchMap(() => s.insert({ id })))));

/** The native handle of a service. */
const handleOf = (db) => run<IDBDatabase>(db.openStore('rows', (s) => s.native.transaction.db));

describe('the connection', () => {
  it('opens on first use', async () => {
    const db = setup();
    expect(db.status()).toBe('closed');
    const info = run(db.databaseInfo());
    expect(db.status()).toBe('opening');
    expect((await info).objectStores[3]).toEqual({
      name: 'rows',
      keyPath: 'id',
      autoIncrement: false,
      indices: ['age', 'email', 'name', 'pair', 'tags'],
    });
    expect(db.status()).toBe('open');
  });

  it('describes a database with no store', async () => {
    const db = setup(blank().upgradeDatabase(1, () => undefined));
    expect((await run(db.databaseInfo())).objectStores).toEqual([]);
    expect(await run(db.openAllStores((...stores) => stores.length))).toBe(0);
  });

  it('flushes what was started so far, failed or not, and nothing later', async () => {
    const db = setup();
    await run(db.flush());
    const write = record(db.openStore('rows', (s) => pause().then(() => s.insert({ id: 1 }))));
    const failed = record(db.store('rows').insert({ id: 1 }));
    const flushed = run(db.flush());
    const gate = deferred();
    const later = run(db.openStore('plain', () => gate.promise, 'readonly'));
    await flushed;
    expect([write.completed, failed.error.code]).toEqual([true, 'constraint']);
    gate.resolve();
    await later;
  });

  it('closes after running work, and opens again for the next', async () => {
    const db = setup();
    const order: unknown[] = [];
    await Promise.all([
      slowWrite(db, 1).then(() => order.push('write')),
      run(db.closeDatabase()).then(() => order.push('close')),
      run(db.store('rows').count()).then((count) => order.push(count)),
    ]);
    expect(order).toEqual(['write', 'close', 1]);
    await run(db.closeDatabase());
    expect(db.status()).toBe('closed');
  });

  it('deletes after running work, and creates the database again for the next', async () => {
    const db = setup();
    const results = await Promise.all([
      slowWrite(db, 1),
      run(db.deleteDatabase()),
      run(db.store('rows').insert({ id: 2 })),
    ]);
    expect<unknown>(results).toEqual([1, undefined, 2]);
    expect(await run(db.store('rows').getAllKeys())).toEqual([2]);
  });

  it('leaves no database behind when it deletes one that never was', async () => {
    const definition = standard();
    await run(setup(definition).deleteDatabase());
    expect((await backend().indexedDB.databases()).map((db) => db.name)).not.toContain(
      definition.name,
    );
  });

  describe('when another tab', () => {
    it('upgrades, lets running work end, and is outdated from then on', async () => {
      const definition = standard();
      const db = setup(definition);
      const live = record(db.store('rows').watchAll());
      await live.nth(1);
      const write = slowWrite(db, 1);
      expect(await run(otherTab(newer(definition)).db.store('rows').getAllKeys())).toEqual([
        await write,
      ] as any);
      expect(db.status()).toBe('outdated');
      expect(await codeOf(db.store('rows').clear())).toBe('outdated');
      await until(() => live.error);
      expect([live.error.code, db.status()]).toEqual(['outdated', 'outdated']);
    });

    it('upgrades and then deletes the database, makes it again', async () => {
      const definition = standard();
      const db = setup(definition);
      await run(db.databaseInfo());
      const other = otherTab(newer(definition)).db;
      await run(other.databaseInfo());
      expect(await codeOf(db.databaseInfo())).toBe('outdated');
      await run(other.deleteDatabase());
      expect([(await run(db.databaseInfo())).version, db.status()]).toEqual([1, 'open']);
    });

    it('fails to upgrade, goes on', async () => {
      const definition = standard();
      const db = setup(definition);
      await run(db.store('rows').insert({ id: 1 }));
      await failure(
        otherTab(
          definition.upgradeDatabase(2, () => Promise.reject(new Error())),
        ).db.databaseInfo(),
      );
      expect([await run(db.store('rows').count()), db.status()]).toEqual([1, 'open']);
    });

    it('has stored a newer version, is outdated and writes nothing', async () => {
      const definition = standard();
      const current = setup(newer(definition));
      await run(current.store('rows').insert({ id: 1 }));
      const { db } = otherTab(definition);
      expect([await codeOf(db.store('rows').clear()), db.status()]).toEqual([
        'outdated',
        'outdated',
      ]);
      expect(await run(current.store('rows').count())).toBe(1);
    });

    for (const how of ['the library', 'the raw API']) {
      it(`deletes the database with ${how}, creates it again and shows that live`, async () => {
        const definition = standard();
        const db = setup(definition);
        await run(db.store('rows').insert({ id: 1 }));
        const live = record(db.store('rows').watchAll());
        await live.nth(1);
        await (how === 'the library'
          ? run(otherTab(definition).db.deleteDatabase())
          : settled(backend().indexedDB.deleteDatabase(definition.name)));
        expect(await live.nth(2)).toEqual([]);
        await run(db.store('rows').insert({ id: 2 }));
        expect(ids(await live.nth(3))).toEqual([2]);
      });
    }
  });

  describe('held up by a foreign connection', () => {
    const actions = { upgrade: (db) => db.databaseInfo(), deletion: (db) => db.deleteDatabase() };
    async function held(openTimeout) {
      const definition = standard();
      const old = setup(definition);
      await run(old.store('rows').insert({ id: 1 }));
      await run(old.closeDatabase());
      return {
        old,
        foreign: await rawOpen(definition.name),
        db: otherTab(newer(definition), { openTimeout }).db,
      };
    }

    for (const [name, action] of Object.entries(actions)) {
      it(`is blocked, and goes on with its ${name} when freed`, async () => {
        const { db, foreign } = await held(30_000);
        const done = run(action(db));
        await until(() => db.status() === 'blocked');
        foreign.close();
        await done;
        expect(db.status()).toBe(name === 'upgrade' ? 'open' : 'closed');
        expect(await run(db.store('rows').count())).toBe(name === 'upgrade' ? 1 : 0);
      });

      it(`fails its ${name} after openTimeout, and does not carry it out later`, async () => {
        const { db, old, foreign } = await held(500);
        expect([await codeOf(action(db)), await codeOf(action(db)), db.status()]).toEqual([
          'blocked',
          'blocked',
          'blocked',
        ]);
        foreign.close();
        expect([
          (await run(old.databaseInfo())).version,
          await run(old.store('rows').count()),
        ]).toEqual([1, 1]);
        expect(db.status()).toBe('closed');
      });
    }
  });

  it('times out an open that does not answer, closes the late handle, and tries again', async () => {
    const definition = standard();
    await run(setup(definition).databaseInfo());
    const real = backend();
    const slow: any = {};
    const open = jasmine
      .createSpy()
      .and.callFake((name, version) =>
        open.calls.count() > 1 ? real.indexedDB.open(name, version) : slow,
      );
    const { db } = otherTab(
      definition,
      { openTimeout: 500 },
      { provide: INDEXED_DB_BACKEND, useValue: { ...real, indexedDB: { open } } },
    );
    expect([await codeOf(db.store('rows').count()), db.status()]).toEqual(['timeout', 'closed']);
    slow.result = jasmine.createSpyObj(['close']);
    slow.onsuccess();
    expect(slow.result.close).toHaveBeenCalled();
    expect(await run(db.store('rows').count())).toBe(0);
  });

  describe('when it is lost', () => {
    it('without an event, reopens unnoticed for work that has not begun', async () => {
      const db = setup();
      (await handleOf(db)).close();
      const callback = jasmine.createSpy().and.callFake((s) => s.insert({ id: 1 }));
      expect(await run(db.openStore('rows', callback))).toBe(1);
      expect(callback).toHaveBeenCalledTimes(1);
    });

    it('again and again, gives up after a few tries', async () => {
      const db = setup();
      await run(db.databaseInfo());
      const transaction = spyOn(classes.IDBDatabase.prototype, 'transaction').and.throwError(
        new DOMException('closing', 'InvalidStateError'),
      );
      expect(await codeOf(db.store('rows').count())).toBe('connection-lost');
      expect(transaction).toHaveBeenCalledTimes(4);
      expect(await codeOf(db.store('rows').watchAll())).toBe('connection-lost');
      transaction.and.callThrough();
      expect(await run(db.store('rows').count())).toBe(0);
    });

    it('and the browser refuses to reopen, tries a few times', async () => {
      const definition = standard();
      configure();
      const real = backend();
      let refusals = 0;
      const open = (name, version) => {
        if (refusals-- <= 0) return real.indexedDB.open(name, version);
        const request: any = { error: new DOMException('lost', 'UnknownError') };
        void Promise.resolve().then(() => request.onerror(new Event('error')));
        return request;
      };
      const useValue = { ...real, indexedDB: { open } };
      const { db } = otherTab(definition, {}, { provide: INDEXED_DB_BACKEND, useValue });
      const outcomes: unknown[] = [];
      for (const count of [2, 3]) {
        (await handleOf(db)).close();
        refusals = count;
        outcomes.push(await run(db.store('rows').count()).catch((error) => error.code));
      }
      refusals = 1;
      expect([...outcomes, await codeOf(db.databaseInfo())]).toEqual([
        0,
        'connection-lost',
        'unavailable',
      ]);
    });

    it('under a request, fails the callback once and takes a new handle', async () => {
      const db = setup();
      const before = await handleOf(db);
      const get = spyOn(classes.IDBObjectStore.prototype, 'get').and.throwError(
        new DOMException('lost', 'UnknownError'),
      );
      const callback = jasmine
        .createSpy()
        .and.callFake((s) => s.insert({ id: 1 }).pipe(switchMap(() => s.find(1))));
      expect(await codeOf(db.openStore('rows', callback))).toBe('connection-lost');
      get.and.callThrough();
      expect(callback).toHaveBeenCalledTimes(1);
      expect((await handleOf(db)) === before).toBeFalse();
      expect(await run(db.store('rows').count())).toBe(0);
    });
  });

  describe('is unavailable', () => {
    const denied = () => {
      throw new DOMException('denied', 'SecurityError');
    };
    for (const [name, useValue] of Object.entries({
      'with no backend': null,
      'if opening throws': { indexedDB: { open: denied, deleteDatabase: denied } },
    })) {
      it(name, async () => {
        const db = setup(standard(), {}, { provide: INDEXED_DB_BACKEND, useValue });
        for (const call of [
          db.store('rows').count(),
          db.openStore('rows', () => 1),
          db.deleteDatabase(),
          db.store('rows').watchAll(),
        ]) {
          expect(await codeOf(call)).toBe('unavailable');
        }
        expect(db.status()).toBe('unavailable');
        await run(db.closeDatabase());
      });
    }

    if (!inMemory) {
      it('if reading the global throws', async () => {
        const definition = standard();
        const spy = spyOnProperty(globalThis, 'indexedDB').and.callFake(denied);
        const db = setup(definition);
        spy.and.callThrough();
        expect(await codeOf(db.databaseInfo())).toBe('unavailable');
      });
    }
  });
});
