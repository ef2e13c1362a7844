import { beforeWrite, computedIndex, keyValue, onWrite } from 'ngx-indexed-db';
import { exportDatabase, importDatabase } from 'ngx-indexed-db/storage';
import { memoryBackend, syncedStores } from 'ngx-indexed-db/sync';
import {
  afterPush,
  device,
  documentOf,
  documentsOf,
  plant,
  pair,
  rounds,
  synced,
  unsynced,
} from '../../spec-support/devices';
import {
  backend,
  blank,
  configure,
  failure,
  ids,
  otherTab,
  range,
  record,
  run,
  spyOnRequests,
  uniqueName,
  until,
} from '../../spec-support/harness';

describe('sync', () => {
  beforeEach(() => configure());

  it('carries every kind of write to another device', async () => {
    const { a, b } = await pair(range(8).map((id) => ({ id, n: 0 })));
    const { rows, plain } = a;
    await run(rows.insert({ id: 8, n: 0 }));
    await run(
      rows.insertMissing([
        { id: 0, n: 9 },
        { id: 9, n: 0 },
      ]),
    );
    await run(rows.update(1, { n: 1 }));
    await run(rows.updateWhere(rows.query().$eq(2), { n: 2 }));
    await run(rows.delete(3));
    await run(rows.deleteWhere(rows.query().$eq(4)));
    await run(rows.delete(backend().IDBKeyRange.bound(5, 7, false, true)));
    await run(
      plain.upsert([
        keyValue(1, 'number'),
        keyValue('1', 'text'),
        keyValue([new Date(5)], undefined),
      ]),
    );
    await run(a.db.store('local').upsert('mine', 1));
    await until(() => a.sync.pending() === 11);

    await rounds(a, b);
    expect(ids(await b.all())).toEqual([0, 1, 2, 7, 8, 9]);
    expect(await b.all()).toEqual(await a.all());
    expect(await run(b.plain.getAllRecords())).toEqual(await run(plain.getAllRecords()));
    expect(await run(b.plain.count())).toBe(3);
    expect(await run(b.db.store('local').count())).toBe(0);

    await run(b.rows.clear());
    await rounds(b, a);
    expect(await a.all()).toEqual([]);
    await until(() => !a.sync.pending() && !b.sync.pending());
  });

  it('goes through more rows than a batch, and counts them', async () => {
    const server = memoryBackend();
    const sizes: number[] = [];
    const [a, b] = [
      device(afterPush(server, (writes) => sizes.push(writes.length))),
      device(server),
    ];
    await a.put(range(2100).map((id) => ({ id })));
    a.connect();
    await run(a.sync.syncNow());
    b.connect();
    await run(b.sync.syncNow());
    expect(sizes).toEqual([1000, 1000, 100]);
    expect(a.sync.progress()).toEqual({ pulled: 0, pushed: 2100 });
    expect(b.sync.progress()).toEqual({ pulled: 2100, pushed: 0 });
    expect(await run(b.rows.count())).toBe(2100);
  });

  it('runs by itself, in both directions', async () => {
    const server = memoryBackend();
    const [a, b] = [device(server), device(server)];
    expect(a.sync.status()).toBe('off');
    const seen = record(b.rows.watchAll());
    a.connect();
    b.connect();
    expect(a.sync.status()).toBe('syncing');
    await a.put({ id: 1 });
    await until(() => seen.last()?.length);
    await b.remove(1);
    const back = record(a.rows.watchCount());
    await until(() => back.last() === 0);
    await until(() => a.sync.status() === 'synced' && b.sync.status() === 'synced');
    expect([a.sync.error(), a.sync.pending()]).toEqual([undefined, 0]);
  });

  it('notes nothing of a write that is rolled back', async () => {
    const { a, server } = await pair([{ id: 1 }]);
    await failure(a.rows.insert([{ id: 2 }, { id: 1 }]));
    await failure(a.db.openStore('rows', (rows) => (rows.delete(1), rows.abort())));
    await a.put({ id: 3 });
    await until(() => a.sync.pending());
    expect(a.sync.pending()).toBe(1);
    await a.round();
    expect(Object.values(await documentsOf(server)).map(({ doc }) => doc.row)).toEqual([
      { id: 1 },
      { id: 3 },
    ]);
  });

  it('adds one request to a synced write, and none to another', async () => {
    const { db } = otherTab(synced());
    await run(db.databaseInfo());
    const seen = spyOnRequests();
    await run(db.store('local').upsert('x', 1));
    expect(seen.methods.splice(0)).toEqual(['put']);
    await run(db.store('rows').upsert({ id: 1 }));
    expect(seen.methods).toEqual(['put', 'put']);
  });

  it('sends what was written with no sync provided, under generated keys too', async () => {
    const definition = synced().generateKeys('rows');
    const id = await run(otherTab(definition).db.store('rows').insert({ n: 1 }));
    const server = memoryBackend();
    const b = device(server);
    await rounds(device(server, definition), b);
    expect(await b.all()).toEqual([{ id, n: 1 }]);
  });

  it('shows pulled rows to indexes and onWrite, but not to beforeWrite, and does not send them back', async () => {
    const server = memoryBackend();
    const sources: string[] = [];
    let pushes = 0;
    const a = device(server);
    const b = device(
      afterPush(server, () => pushes++),
      synced().with(
        computedIndex(3, 'rows', 'done', (row) => row.done),
        beforeWrite('rows', (row) => ({ ...row, checked: true })),
        onWrite('rows', [], (changes) => sources.push(...changes.map((each) => each.source))),
      ),
    );
    await a.put([
      { id: 1, done: true },
      { id: 2, done: false },
    ]);
    await rounds(a, b, b);
    expect(
      await run(
        b.rows.getAll(
          b.rows
            .query()
            .$index('done')
            .$eq(true as never),
        ),
      ),
    ).toEqual([{ id: 1, done: true }]);
    expect([sources, pushes]).toEqual([['sync', 'sync'], 0]);

    await b.edit(2, { done: true });
    await rounds(b, a, b);
    expect((await a.all())[1]).toEqual({ id: 2, done: true, checked: true });
    expect(sources).toEqual(['sync', 'sync', 'app']);
  });

  it('sends what a hook writes for a pulled row', async () => {
    const server = memoryBackend();
    const a = device(server);
    const b = device(
      server,
      synced().with(onWrite('rows', ['plain'], ([{ key }], plain) => plain.upsert('seen', key))),
    );
    await a.put({ id: 1 });
    await rounds(a, b, a);
    expect(await run(a.plain.find(1))).toBe('seen');
  });

  it('hides its stores, and takes an import as edits', async () => {
    const { a, b } = await pair([{ id: 1, n: 1 }, { id: 2 }]);
    const names = ['local', 'plain', 'rows'];
    expect((await run(a.db.databaseInfo())).objectStores.map(({ name }) => name)).toEqual(names);
    expect(
      await run(a.db.openAllStores((...stores) => stores.map((each) => each.native.name))),
    ).toEqual(names);
    expect((await failure(a.db.store('row').count())).message).not.toContain('$ngx');
    const backup = await run(exportDatabase(a.db));
    expect(await backup.text()).not.toContain('$ngx');

    await a.put([{ id: 1, n: 2 }, { id: 3 }]);
    await rounds(a, b);
    await run(importDatabase(a.db, backup, { mode: 'replace' }));
    await rounds(a, b);
    expect(await b.all()).toEqual([{ id: 1, n: 1 }, { id: 2 }]);
  });

  it('deletes a database only on its own device, which then fills again', async () => {
    const { a, b } = await pair([{ id: 1 }]);
    a.connect();
    await run(a.sync.syncNow());
    await run(a.db.deleteDatabase());
    const count = record(a.rows.watchCount());
    await until(() => count.last() === 1);
    await b.round();
    expect(await b.all()).toEqual([{ id: 1 }]);
  });

  for (const step of ['pull', 'push']) {
    it(`takes nothing of a deleted database over to the next, in the middle of a ${step}`, async () => {
      const { a, server } = await pair([{ id: 1 }]);
      await a.round();
      await a.put({ id: 2 });
      await plant(server, { 'ngx:rows:3': documentOf({ id: 3 }) });
      let deletions = 1;
      await a.round({
        ...server,
        [step]: async (...args) => {
          if (deletions-- > 0) await run(a.db.deleteDatabase());
          return server[step](...args);
        },
      });
      expect(ids(await a.all())).toEqual(step === 'pull' ? [1, 3] : [1, 2, 3]);
    });
  }

  describe('as a feature', () => {
    it('sends the rows that were there before it, and those of a store that is added', async () => {
      const name = uniqueName();
      const { a: other, server } = await pair();
      await run(other.plain.upsert('theirs', 'b'));
      await other.round();

      const before = otherTab(unsynced(name));
      await run(before.db.store('rows').insert({ id: 1 }));
      await run(before.db.store('plain').insert('mine', 'a'));
      before.destroy();
      const first = unsynced(name).with(syncedStores(2, ['rows']));
      const one = device(server, first);
      await rounds(one, other);
      expect([await other.all(), await run(other.plain.getAll())]).toEqual([
        [{ id: 1 }],
        ['theirs'],
      ]);
      one.destroy();

      const two = device(server, first.with(syncedStores(3, ['plain'])));
      await rounds(two, other);
      expect(await run(two.plain.getAll())).toEqual(['mine', 'theirs']);
      expect(await run(other.plain.getAll())).toEqual(['mine', 'theirs']);
    });

    it("does not let a new device's default rows undo what the user did to them", async () => {
      const seeded = () =>
        blank()
          .upgradeDatabase(1, (_event, db) => {
            const rows = db.createObjectStore('rows', { keyPath: 'id' });
            for (const id of range(3)) rows.add({ id, name: 'default' });
          })
          .with(syncedStores(1, ['rows']));
      const server = memoryBackend();
      const [a, b] = [device(server, seeded()), device(server, seeded())];
      await a.edit(0, { name: 'renamed' });
      await a.remove(1);
      await rounds(a, b, a);
      const expected = [
        { id: 0, name: 'renamed' },
        { id: 2, name: 'default' },
      ];
      expect([await a.all(), await b.all()]).toEqual([expected, expected]);
      expect(await b.conflicts()).toEqual([]);
      expect(Object.keys(await documentsOf(server))).toContain('ngx:rows:2');
    });

    for (const method of ['syncNow', 'resync'] as const) {
      it(`treats the rows of a store that an upgrade adds after ${method}() as defaults, and keeps the user's own as a conflict`, async () => {
        const server = memoryBackend();
        const upgraded = async (own: string) => {
          const before = device(server);
          await before.round(server, method);
          before.destroy();
          const definition = before.definition.upgradeDatabase(3, (_event, db) => {
            const settings = db.createObjectStore('settings');
            for (const key of ['theme', 'tip']) settings.put('default', key);
            settings.put(own, 'name');
          });
          const tab = device(server, definition.with(syncedStores(3, ['settings'])));
          return { ...tab, settings: tab.db.store('settings') };
        };
        const [a, b] = [await upgraded('from a'), await upgraded('from b')];
        await Promise.all([run(a.settings.upsert('dark', 'theme')), run(a.settings.delete('tip'))]);
        await rounds(a, b, a);
        for (const { settings } of [a, b])
          expect(await run(settings.getAll())).toEqual(['from a', 'dark']);
        expect(await b.conflicts()).toEqual([
          { store: 'settings', key: 'name', kept: 'from a', lost: 'from b' },
        ]);
      });
    }

    it("lets a default row give way to a tombstone, and lists one that may be the user's own", async () => {
      const server = memoryBackend();
      const tombstone = { id: 'ngx:settings:"tip"', doc: null };
      const buried = {
        ...server,
        pull: async () => ({ records: [tombstone], checkpoint: '1', more: false }),
      };
      const withSettings = (definition) =>
        definition
          .upgradeDatabase(3, (_event, db) => db.createObjectStore('settings').put('hello', 'tip'))
          .with(syncedStores(3, ['settings']));
      const before = device(server);
      await before.round();
      before.destroy();
      for (const [definition, lost] of [
        [synced(), []],
        [before.definition, ['hello']],
      ] as const) {
        const tab = device(buried, withSettings(definition));
        await tab.round();
        expect(await run(tab.db.store('settings').count())).toBe(0);
        expect((await tab.conflicts()).map((conflict) => conflict.lost)).toEqual([...lost]);
      }
      expect(await documentsOf(server)).toEqual({});
    });

    for (const [what, between] of [
      ['no sync', []],
      ['sync of another store', [syncedStores(3, ['plain'])]],
    ] as const) {
      it(`merges what was written under a release with ${what}`, async () => {
        const { a, b, server } = await pair([{ id: 1 }]);
        a.destroy();
        const without = unsynced(a.definition.name).upgradeDatabase(3, () => undefined);
        const tab = otherTab(without.with(...(between as any)));
        await run(tab.db.store('rows').upsert([{ id: 1, x: 1 }, { id: 2 }]));
        tab.destroy();
        await b.edit(1, { y: 1 });
        await rounds(b, device(server, without.with(syncedStores(4, ['rows', 'plain']))), b);
        expect(await b.all()).toEqual([{ id: 1, x: 1, y: 1 }, { id: 2 }]);
      });
    }

    it('refuses a counted key and a unique index, and says what to do', async () => {
      const messageFor = async (definition) =>
        (await failure(otherTab(definition).db.databaseInfo())).message;
      const withStore = (make) =>
        blank()
          .upgradeDatabase(1, (_event, db) => make(db))
          .with(syncedStores(2, ['rows']));
      expect(
        await messageFor(withStore((db) => db.createObjectStore('rows', { autoIncrement: true }))),
      ).toMatch(/Cannot sync "rows".*rebuildStore.*generateKeys/);
      expect(
        await messageFor(
          withStore((db) =>
            db.createObjectStore('rows').createIndex('email', 'email', { unique: true }),
          ),
        ),
      ).toMatch(/unique index "email"/);
      expect(
        await messageFor(
          synced().with(computedIndex(3, 'rows', 'n', (row) => row.n, { unique: true })),
        ),
      ).toMatch(/unique index "n"/);
      expect(await messageFor(unsynced().with(syncedStores(2, ['row'])))).toMatch(
        /No store is named "row"/,
      );
    });

    it('says so when its version was not raised', async () => {
      const name = uniqueName();
      const before = otherTab(unsynced(name));
      await run(before.db.databaseInfo());
      before.destroy();
      const { db } = otherTab(unsynced(name).with(syncedStores(1, ['rows'])));
      expect((await failure(db.databaseInfo())).message).toContain('a version above 1');
    });

    it('refuses bad arguments', () => {
      const call = syncedStores as (...args: unknown[]) => unknown;
      expect(() => call(0, ['rows'])).toThrowError(/A version must be/);
      expect(() => call(1, 'rows')).toThrowError(/must be an array/);
      expect(() => call(1, [])).toThrowError(/at least one/);
      expect(() => call(1, ['rows'], { rowVersion: 1.5 })).toThrowError(/rowVersion must be/);
      expect(() => call(1, ['rows'], { resolve: 1 })).toThrowError(/resolve must be a function/);
      expect(() => call(1, ['rows'], { resolver() {} })).toThrowError(/no option "resolver"/);
    });
  });
});
