import { TestBed } from '@angular/core/testing';
import {
  computedIndex,
  droppedIndex,
  foldText,
  keyValue,
  onWrite,
  provideIndexedDB,
  searchIndex,
} from 'ngx-indexed-db';
import { exportDatabase, importDatabase } from 'ngx-indexed-db/storage';
import { IndexedDBTestingController, provideIndexedDBTesting } from 'ngx-indexed-db/testing';
import { forkJoin, map } from 'rxjs';
import {
  all,
  backend,
  codeOf,
  failure,
  ids,
  inMemory,
  Loose,
  otherTab,
  range,
  rawOpen,
  record,
  run,
  settled,
  setup,
  spyOnRequests,
  standard,
  uniqueName,
} from '../../../../spec-support/harness';

const index = (version, store, name, fn: (row: any) => any, options?: any) =>
  computedIndex<Loose, string, string, true>(version, store, name, fn, options);
const byK = (name?: string, options?: any) =>
  standard(name).with(index(2, 'rows', 'k', (row) => row.k, options));
const on = (store, name) => store.query().$index(name);

async function stored(name: string, store = 'rows') {
  const db = await rawOpen(name);
  const rows = await settled(db.transaction(store).objectStore(store).getAll());
  db.close();
  return rows;
}

describe('a computed index', () => {
  const KEYS = [
    ...[null, false, true, -Infinity, -Number.MAX_VALUE, 0, 1, 2, new Date(0), '', 'a'],
    Uint8Array.of(1).buffer,
    ...[
      [],
      [null],
      [false],
      [false, null],
      [false, 'a'],
      [true],
      [0],
      [[1]],
      [[1], 2],
      [[1, null]],
    ],
  ];

  it('sorts null, false and true before ordinary keys, and gives keys back as they were', async () => {
    const store: any = setup(byK()).store('rows');
    const rows = KEYS.map((k, i) => ({ id: -i - 1, k }));
    await run(store.insert([...rows, { id: 'none' }]));
    const query = on(store, 'k');
    expect(await run(store.getAllRecords(query))).toEqual(
      rows.map((value) => ({ key: value.k, primaryKey: value.id, value })),
    );
    const counts = KEYS.map((key) => ({ key, count: 1 }));
    expect(await run(store.countByKey(query))).toEqual(counts);
    expect(await record(store.watchCountByKey(query)).nth(1)).toEqual(counts);
    for (const [i, key] of KEYS.entries()) {
      expect(await run(store.findBy('k', key))).toEqual(rows[i]);
      expect(await run(store.getAll(query.$lt(key)))).toEqual(rows.slice(0, i));
      expect(await run(store.count(store.query().$ne(key).$index('k')))).toBe(rows.length - 1);
    }
    const keysOf = async (prefix) =>
      (await run<any[]>(store.getAll(query.$startsWith(prefix)))).map((row) => row.k);
    expect(await keysOf([false])).toEqual([[false], [false, null], [false, 'a']]);
    expect(await keysOf([[1]])).toEqual([[[1]], [[1], 2]]);
    expect(await keysOf('')).toEqual(['', 'a']);
    expect(await run(store.findBy('k', backend().IDBKeyRange.lowerBound(0, true)))).toEqual(
      rows[6],
    );
    expect(await all(store.eachBy('k', { beginKey: false, endKey: true }))).toEqual(
      rows.slice(1, 3),
    );
  });

  it('leaves a boolean an invalid key for an ordinary index and for the primary key', async () => {
    const db = setup(byK());
    for (const store of [db.store('rows'), db.store('numbered')] as any[]) {
      const empty = store.query();
      for (const query of [
        empty.$eq(true),
        empty.$and(empty.$in([1, null])),
        empty.$or([empty.$eq(1), empty.$startsWith([false])]),
      ]) {
        expect(await codeOf(store.getAll(query))).toBe('invalid-key');
        expect(await codeOf(store.deleteWhere(query))).toBe('invalid-key');
        expect(await codeOf(store.eachWhere(query))).toBe('invalid-key');
      }
      expect(await codeOf(store.find(null))).toBe('invalid-key');
    }
    expect(await codeOf(db.store('rows').findBy('age', true as any))).toBe('invalid-key');
  });

  it('stores its keys in the pinned form', async () => {
    const name = uniqueName();
    const db = setup(
      byK(name).with(
        index(3, 'rows', 'by tag', (row) => row.list, { multiEntry: true }),
        searchIndex(3, 'rows', 'text', (row: any) => row.text),
      ),
    );
    const row = { id: 1, k: [true, null, 'a'], list: [false, 5, undefined], text: 'Ab a Çd 東京' };
    await run(db.store('rows').insert(row));
    const $ngxKeys = {
      v2_k: [[2, 0, ['a']]],
      v3_by_32_tag: [1, [5]],
      v3_text: ['ab', 'cd', '京', '東京'],
    };
    expect(await stored(name)).toEqual([{ ...row, $ngxKeys }]);
    expect(row).not.toEqual(jasmine.objectContaining({ $ngxKeys: jasmine.anything() }));
  });

  it('keeps a row whole that refers to itself, and takes back one that native gave', async () => {
    const db = setup(byK());
    const row: any = { id: 1, k: 1 };
    row.self = row;
    await run(db.openStore('rows', (store) => store.insert(Object.freeze(row))));
    const raw = await run(db.openStore('rows', (store) => settled(store.native.get(1))));
    expect(raw.self).toBe(raw);
    await run(db.store('rows').upsert({ ...raw, self: 0, k: 2 }));
    expect(await run(db.store('rows').findBy('k', 2))).toEqual({ id: 1, k: 2, self: 0 });
  });

  it('reads no more than an ordinary index does', async () => {
    const store = setup(byK()).store('rows');
    await run(store.insert(range(300).map((id) => ({ id, k: id % 50, age: id % 50 }))));
    const seen = spyOnRequests();
    const costs: unknown[] = [];
    for (const name of ['age', 'k']) {
      Object.assign(seen, { methods: [], rows: 0, keys: 0 });
      const query = on(store, name).$gte(10).$desc();
      await run(forkJoin([store.getAll(query.$limit(20)), store.count(query)]));
      costs.push({ ...seen });
    }
    expect(costs[1]).toEqual(costs[0]);
  });

  it('fails a write whose function throws or gives no key, names itself, and changes nothing', async () => {
    const thrown = new Error('mine');
    const db = setup(
      standard().with(
        index(2, 'plain', 'odd one', (row) => {
          if (row.throws) throw thrown;
          return row.later ? Promise.resolve(1) : row.k;
        }),
      ),
    );
    const store = db.store('plain');
    const cases: [unknown, string][] = [
      [{ throws: true }, 'invalid-argument'],
      ...[NaN, {}, [undefined], new Date(NaN)].map((k): [unknown, string] => [
        { k },
        'invalid-key',
      ]),
      [{ later: true }, 'invalid-key'],
      ...['text', [1], new Map(), null, undefined].map((row): [unknown, string] => [
        row,
        'invalid-argument',
      ]),
    ];
    for (const [row, code] of cases) {
      const error = await failure(store.insert([keyValue(1, { k: 1 }), keyValue(2, row)]));
      expect<unknown>([error.code, error.position]).toEqual([code, 1]);
      expect(error.message).toContain('"odd one"');
    }
    expect((await failure(store.insert({ throws: true }, 1))).cause).toBe(thrown);
    expect(await run(store.count())).toBe(0);
  });

  it('can be unique, and says so by name', async () => {
    const store = setup(
      standard().with(index(2, 'rows', 'login', (row) => foldText(row.login), { unique: true })),
    ).store('rows');
    await run(store.insert({ id: 1, login: 'Zoë' }));
    const error = await failure(store.insert({ id: 2, login: 'ZOE' }));
    expect([error.code, error.message]).toEqual([
      'constraint',
      jasmine.stringContaining('"login"'),
    ]);
    expect(
      await run(
        store.insertMissing([
          { id: 3, login: 'zoe' },
          { id: 4, login: 'x' },
        ]),
      ),
    ).toEqual([undefined, 4]);
  });

  it('sees a row as it is stored, also one that is frozen or has a class', async () => {
    class Row {
      constructor(readonly id: number) {}
      get k() {
        return 'getter';
      }
    }
    const store = setup(standard().with(index(2, 'rows', 'k', (row) => row.k ?? 'none'))).store(
      'rows',
    );
    await run(store.insert([new Row(1), { id: 2 }, { id: 3 }]));
    await run(store.update(2, () => new Row(2)));
    await run(store.update(3, () => Object.freeze({ id: 3, k: 'frozen' })));
    expect<unknown>(await run(store.countByKey(on(store, 'k')))).toEqual([
      { key: 'frozen', count: 1 },
      { key: 'none', count: 2 },
    ]);
  });

  it('counts a row once under a key that its function gives twice', async () => {
    const store = setup(byK(undefined, { multiEntry: true, unique: true })).store('rows');
    const live = record(store.watchCountByKey(on(store, 'k')));
    await live.nth(1);
    await run(store.insert({ id: 1, k: ['a', 'a', null, null] }));
    const counts = [null, 'a'].map((key) => ({ key, count: 1 }));
    expect<unknown>(await live.nth(2)).toEqual(counts);
    expect<unknown>(await run(store.countByKey(on(store, 'k')))).toEqual(counts);
  });

  it('takes a key of megabytes', async () => {
    const store = setup(byK()).store('rows');
    await run(store.insert({ id: 1, k: 'é'.repeat(2_000_000) }));
    expect(await run(store.getAllKeys(on(store, 'k').$startsWith('éé')))).toEqual([1]);
  });

  it('imports a backup in which rows have swapped their unique keys', async () => {
    const db = setup(byK(undefined, { unique: true }));
    const store = db.store('rows');
    const rows = (first) => [first, !first].map((k, id) => ({ id, k }));
    await run(store.insert(rows(true)));
    const backup = await run(exportDatabase(db));
    for (const mode of ['merge', 'replace'] as const) {
      await run(store.clear());
      await run(store.insert(rows(false)));
      await run(importDatabase(db, backup, { mode }));
      expect(await run(store.getAll(on(store, 'k').$desc()))).toEqual(rows(true));
    }
  });

  it("leaves a row in a hook's sight during a merge, unless its unique key changes", async () => {
    const seen: unknown[] = [];
    const db = setup(
      byK(undefined, { unique: true }).with(
        onWrite<Loose, 'numbered', ['rows']>('numbered', ['rows'], async (_, rows) =>
          seen.push(await run(rows.findBy('k', 'a'))),
        ),
      ),
    );
    const store = db.store('rows');
    await run(store.insert(['a', 'b', 'c'].map((k, id) => ({ id, k }))));
    await run(db.store('numbered').insert({}));
    const file = await run(exportDatabase(db));
    await run(store.clear());
    await run(store.insert(['a', 'c', 'b'].map((k, id) => ({ id, k, color: 'blue' }))));
    await run(importDatabase(db, file));
    expect(seen[1]).toEqual({ id: 0, k: 'a', color: 'blue' });
    expect(ids(await run(store.getAll(on(store, 'k'))))).toEqual([0, 1, 2]);
  });

  describe('on a key that the browser generates', () => {
    const numbered = () =>
      standard().with(
        index(2, 'numbered', 'label', (row) => row.label ?? `${row.id.toFixed()}!`, {
          unique: true,
        }),
        onWrite<Loose, 'rows', ['numbered']>('rows', ['numbered'], (_, other) => {
          other.insert({});
          return other
            .count(on(other, 'label'))
            .pipe(map((count) => other.insert({ label: count })));
        }),
      );

    it('sees that key, before the next operation runs', async () => {
      const db = setup(numbered());
      const store = db.store('numbered');
      const live = record(store.watchAll(on(store, 'label').$startsWith('1')));
      await live.nth(1);
      const [key, found] = await run(forkJoin([store.insert({}), store.findBy('label', '1!')]));
      expect([key, found]).toEqual([1, { id: 1 }]);
      expect(await live.nth(2)).toEqual([{ id: 1 }]);
      const inside = db.openStore('numbered', (rows) => {
        rows.insert([{ label: 'a' }, {}]);
        return rows.findBy('label', '3!');
      });
      expect(await run(inside)).toEqual({ id: 3 });
      await run(db.store('rows').insert({ id: 1 }));
      expect(await run(store.findMany([4, 5]))).toEqual([{ id: 4 }, { id: 5, label: 4 }]);
    });

    it('skips or blames the right row where the result is taken', async () => {
      const store = setup(numbered()).store('numbered');
      await run(store.insert({ label: '3!' }));
      expect(await run(store.insertMissing([{}, {}, {}]))).toEqual([2, undefined, 4]);
      expect(await run(store.getAllKeys())).toEqual([1, 2, 4]);
      const error = await failure(store.insert([{ label: '7!' }, { label: 'b' }, {}]));
      expect([error.code, error.position]).toEqual(['constraint', 2]);
    });

    it('takes the rows of a list in their order, as an ordinary index does', async () => {
      const store = setup(
        standard()
          .upgradeDatabase(2, (_event, _db, tx) => {
            tx.objectStore('numbered').createIndex('mail', 'mail', { unique: true });
          })
          .with(
            index(2, 'numbered', 'name', (row) => row.name, { unique: true }),
            index(2, 'numbered', 'newest', (row) => -row.id),
          ),
      ).store('numbered');
      await run(store.upsert([{ name: 'replaced' }, { id: 1, name: 'Ada' }]));
      const rows = [
        { name: 'Ada', mail: 'a' },
        { name: 'Bob', mail: 'a' },
        { name: 'Cy' },
        { id: 50, name: 'Cy' },
      ];
      const keys = await run(store.insertMissing(rows));
      expect(keys.map((key) => key !== undefined)).toEqual([false, true, true, false]);
      const stored = await run<any[]>(store.getAll(on(store, 'newest')));
      expect(stored.map((row) => row.name)).toEqual(['Cy', 'Bob', 'Ada']);

      const error = await failure(store.insertMissing([{ name: 'Di' }, { name: NaN }]));
      expect([error.code, error.position, await run(store.count())]).toEqual(['invalid-key', 1, 3]);
    });

    it('writes a row once where the function does not look at that key', async () => {
      const store = setup(numbered()).store('numbered');
      await run(store.count());
      const seen = spyOnRequests();
      await run(store.insert({ label: 'a' }));
      expect(seen.methods).toEqual(['add']);
    });
  });

  it('refuses a bad declaration at once', () => {
    const bad = [
      () => index(0, 'rows', 'k', () => 1),
      () => index(1.5, 'rows', 'k', () => 1),
      () => index(1, undefined, 'k', () => 1),
      () => index(1, 'rows', 5, () => 1),
      () => index(1, 'rows', 'k', 'k' as any),
      () => index(1, 'rows', 'k', () => 1, null),
      () => byK().with(droppedIndex(2, 'rows', 'k')),
    ];
    for (const make of bad)
      expect(make).toThrowMatching((error) => error.code === 'invalid-argument');
  });
});

describe('an upgrade with computed indexes', () => {
  const ROWS = range(2500).map((id) => ({ id, k: id % 2 === 0, at: new Date(id) }));
  let name: string;
  const open = (definition) => otherTab(definition).db;
  const kept = (db, index = 'k', key: any = true) =>
    run(db.store('rows').getAllKeys(on(db.store('rows'), index).$eq(key)));

  beforeEach(async () => {
    const db = setup(standard((name = uniqueName())));
    await run(db.store('rows').insert(ROWS.slice(0, 4)));
  });

  it('counts their versions', () => {
    expect([byK().version, byK().with(droppedIndex(7, 'rows', 'k')).version]).toEqual([2, 7]);
  });

  it('indexes the rows that are there, a batch at a time, and keeps each whole', async () => {
    await run(open(standard(name)).store('rows').upsert(ROWS));
    const seen = spyOnRequests();
    const db = open(byK(name));
    expect(await run(db.store('rows').count(on(db.store('rows'), 'k').$eq(false)))).toBe(1250);
    expect(seen.largest).toBeLessThanOrEqual(1000);
    expect(await run(db.store('rows').getAll())).toEqual(ROWS);
  });

  it('leaves the old version as it was if a function fails, and names the index', async () => {
    for (const [fn, options] of [
      [(row) => (row.id < 3 ? row.k : row.missing.field)],
      [(row) => (row.id < 3 ? row.k : NaN)],
      [(row) => row.k, { unique: true }],
    ] as any[]) {
      const error = await failure(
        open(standard(name).with(index(2, 'rows', 'faulty', fn, options))).databaseInfo(),
      );
      expect([error.code, error.version]).toEqual(['migration', 2]);
      expect(error.message).toContain('"faulty"');
      expect([error.database, error.message.split(name).length]).toEqual([name, 2]);
      expect((await run(open(standard(name)).databaseInfo())).version).toBe(1);
      expect(await stored(name)).toEqual(ROWS.slice(0, 4));
    }
  });

  it('runs the function after all steps, and hides its field from them', async () => {
    await kept(open(byK(name)));
    const met: unknown[] = [];
    const db = open(
      standard(name)
        .with(index(2, 'rows', 'k', (row) => row.flags.k))
        .upgradeDatabase(3, (_e, _db, _tx, migration) =>
          migration.rebuildStore('rows', { keyPath: 'key' }, (row: any) => {
            met.push(row);
            return { key: `#${row.id}`, flags: { k: !row.k } };
          }),
        ),
    );
    expect(await kept(db)).toEqual(['#1', '#3']);
    expect(met).toEqual(ROWS.slice(0, 4));
  });

  it('indexes afresh what a step wrote through the raw API, even where unique keys swap', async () => {
    const unique = () =>
      standard(name).with(index(2, 'rows', 'time', (row) => +row.at, { unique: true }));
    await kept(open(unique()), 'time');
    const db = open(
      unique().upgradeDatabase(3, async (_e, _db, tx) => {
        const store = tx.objectStore('rows');
        for (const row of await settled(store.getAll())) store.put({ ...row, at: 3 - row.id });
      }),
    );
    expect(ids(await run(db.store('rows').getAll(on(db.store('rows'), 'time'))))).toEqual([
      3, 2, 1, 0,
    ]);
  });

  it('takes its field off rows that a step has moved to a store with no such index', async () => {
    await kept(open(byK(name)));
    const db = open(
      byK(name).upgradeDatabase(3, async (_e, raw, tx) => {
        const archive = raw.createObjectStore('archive', { keyPath: 'id' });
        for (const row of await settled(tx.objectStore('rows').getAll())) archive.put(row);
      }),
    );
    expect(await run(db.store('archive').getAll())).toEqual(ROWS.slice(0, 4));
  });

  it('writes no row that a step left alone', async () => {
    await kept(open(byK(name)));
    const seen = spyOnRequests();
    await kept(open(byK(name).upgradeDatabase(3, () => undefined)));
    expect(seen.methods).not.toContain('put');
  });

  it('builds an index anew when its version is raised, and says so when that was forgotten', async () => {
    await kept(open(byK(name)));
    const error = await failure(
      open(byK(name).with(index(2, 'rows', 'new', () => 1))).databaseInfo(),
    );
    expect([error.code, error.message]).toEqual([
      'invalid-argument',
      jasmine.stringContaining('"new"'),
    ]);
    expect(await kept(open(standard(name).with(index(3, 'rows', 'k', (row) => !row.k))))).toEqual([
      1, 3,
    ]);
  });

  it('takes the place of an ordinary index of the same name', async () => {
    const db = open(standard(name).with(index(2, 'rows', 'age', (row) => row.k)));
    expect(await kept(db, 'age')).toEqual([0, 2]);
  });

  it('removes a dropped index and its field, and frees its name', async () => {
    await kept(open(byK(name)));
    const db = open(
      standard(name)
        .with(droppedIndex(3, 'rows', 'k'))
        .upgradeDatabase(4, (_e, _db, tx) => tx.objectStore('rows').createIndex('k', 'id')),
    );
    expect(await kept(db, 'k', 1)).toEqual([1]);
    expect(await stored(name)).toEqual(ROWS.slice(0, 4));
  });

  it('refuses a step that would query an index before it is up to date', async () => {
    await kept(open(byK(name)));
    const error = await failure(
      open(
        byK(name).upgradeDatabase(3, (_e, _db, _tx, migration) =>
          migration.store('rows').findBy('k', 1),
        ),
      ).databaseInfo(),
    );
    expect((error.cause as Error).message).toContain('a migration runs before it is built');
  });

  it('takes an older backup whose rows only a replaced unique index would refuse', async () => {
    const emailOf = (row) => (row.gone ? undefined : row.email);
    const replaced = () => standard().with(index(2, 'rows', 'email', emailOf, { unique: true }));
    const db = open(replaced());
    const rows = [
      { id: 1, email: 'a', gone: true },
      { id: 2, email: 'a' },
    ];
    await run(db.store('rows').insert(rows));
    const file = await run(exportDatabase(db));
    const newer = open(replaced().upgradeDatabase(3, () => undefined));
    await run(importDatabase(newer, file));
    expect(await run(newer.store('rows').getAll())).toEqual(rows);

    const clashing = new Blob([(await file.text()).replace('"gone"', '"kept"')]);
    expect(await codeOf(importDatabase(newer, clashing))).toBe('constraint');
    expect(await run(newer.store('rows').getAll())).toEqual(rows);
  });

  it('indexes a backup from before them, and leaves no trace in a new one', async () => {
    const old = await run(exportDatabase(open(standard(name))));
    const db = open(byK());
    await run(importDatabase(db, old));
    expect(await kept(db)).toEqual([0, 2]);
    const fresh = await run(exportDatabase(db));
    expect(await fresh.text()).not.toContain('ngxKeys');
    const third = open(byK());
    await run(importDatabase(third, fresh));
    expect(await run(third.store('rows').getAll())).toEqual(ROWS.slice(0, 4));
    expect(await kept(third)).toEqual([0, 2]);
  });
});

describe('the test kit with computed indexes', () => {
  it('seeds, dumps and starts at any version', async () => {
    const definition = byK().upgradeDatabase(3, () => undefined);
    TestBed.configureTestingModule({
      providers: [
        provideIndexedDB(definition),
        provideIndexedDBTesting({ backend: inMemory ? 'memory' : 'browser' }),
      ],
    });
    const controller = TestBed.inject(IndexedDBTestingController);
    const store: any = otherTab(definition).db.store('rows');
    for (const version of [1, 2, 3]) {
      await controller.startAtVersion(version, { rows: [{ id: 1, k: null }] });
      await controller.seed('rows', [{ id: 2, k: null }]);
      expect(await run(store.getAllKeys(on(store, 'k').$eq(null)))).toEqual([1, 2]);
      expect(await controller.dump('rows')).toEqual([
        { id: 1, k: null },
        { id: 2, k: null },
      ]);
    }
  });
});
