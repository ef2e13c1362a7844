import { beforeWrite, keyValue, onWrite } from 'ngx-indexed-db';
import { exportDatabase, importDatabase } from 'ngx-indexed-db/storage';
import { NEVER, throwError } from 'rxjs';
import {
  blank,
  codeOf,
  failure,
  ids,
  inMemory,
  otherTab,
  pause,
  range,
  record,
  run,
  setup,
  spyOnRequests,
  standard,
} from '../../../spec-support/harness';

describe('beforeWrite', () => {
  const stamped = () =>
    standard().with(
      beforeWrite('rows', (row) => {
        if (row.age < 0) throw new DOMException('negative', 'DataError');
        row.trail = 'a';
        return row;
      }),
      beforeWrite('rows', (row) => ({ ...row, trail: `${row.trail}b` })),
    );

  it("completes each inserted, upserted or updated row in order, and not the caller's object", async () => {
    const db = setup(stamped());
    const store = db.store('rows');
    const given = range(4).map((id) => ({ id }));
    await run(store.insert(given[0]));
    await run(db.openStore('rows', (s) => (s.upsert(given[1]), s.insert(given.slice(2)))));
    expect(await run(store.update(0, { trail: '' }))).toEqual({ id: 0, trail: 'ab' });
    await run(store.updateWhere(store.query().$gt(1), (row) => ({ id: row.id })));
    expect(await run(store.getAll())).toEqual(range(4).map((id) => ({ id, trail: 'ab' })));
    expect(given).toEqual(range(4).map((id) => ({ id })));
  });

  it('fails its own write with its own error', async () => {
    const store = setup(stamped()).store('rows');
    const bad = failure(store.insert([{ id: 1 }, { id: 2, age: -1 }]));
    expect(await run(store.insert({ id: 3 }))).toBe(3);
    expect([(await bad) instanceof DOMException, await run(store.getAllKeys())]).toEqual([
      true,
      [3],
    ]);
  });

  it('sees a generated key, and may not change the key in an update', async () => {
    const store = setup(
      standard()
        .generateKeys('rows', () => 'made')
        .with(beforeWrite('rows', (row) => ({ ...row, seen: row.id, id: row.move ?? row.id }))),
    ).store('rows');
    await run(store.insert({}));
    expect(await codeOf(store.update('made', { move: 1 }))).toBe('invalid-argument');
    expect(await run(store.getAll())).toEqual([{ id: 'made', seen: 'made' }]);
  });

  for (const [name, hook, advice] of [
    ['is async', async (row) => row, /at once/],
    ['returns nothing', () => undefined, /the row to store/],
  ] as const) {
    it(`that ${name} is refused, and nothing is stored`, async () => {
      const store = setup(standard().with(beforeWrite('plain', hook))).store('plain');
      const error = await failure(store.insert('a', 1));
      expect([error.code, await run(store.count())]).toEqual(['invalid-argument', 0]);
      expect(error.message).toMatch(advice);
    });
  }
});

describe('onWrite', () => {
  const logging = (store: string, log: any[], definition = standard()) =>
    definition.with(onWrite(store, [], (changes) => log.push(...changes)));
  const cascading = () =>
    standard().with(
      onWrite('rows', ['numbered'], (changes, children) => {
        const gone = changes.filter((change) => !change.after).map((change) => change.key);
        return children.deleteWhere(
          children.query().$filter((child) => gone.includes(child.parent)),
        );
      }),
    );

  it('gets generated keys, keys that come twice, and stored undefined, but no missing row', async () => {
    const log: any[] = [];
    const db = setup(logging('numbered', log, logging('plain', log)));
    await run(db.store('numbered').upsert({ n: 1 }));
    await run(db.store('plain').upsert([keyValue(1, 'a'), keyValue(1, undefined)]));
    await run(db.store('plain').deleteMany([1, 1, 2]));
    expect(log.map(({ key, before, after, source }) => [key, before, after, source])).toEqual([
      [1, undefined, { n: 1, id: 1 }, 'app'],
      [1, undefined, 'a', 'app'],
      [1, 'a', undefined, 'app'],
      [1, undefined, undefined, 'app'],
    ]);
  });

  it('runs before the next operation, across a wait, and live queries see its writes', async () => {
    const db = setup(
      standard().with(
        onWrite('rows', ['plain'], async (changes, plain) => {
          const count = (await run(plain.find('count'))) ?? 0;
          await pause();
          plain.upsert(count + changes.length, 'count');
        }),
      ),
    );
    const live = record(db.store('plain').watchOne('count'));
    await live.nth(1);
    const counted = db.openStores(['rows', 'plain'], (rows, plain) => {
      rows.insert({ id: 1 });
      rows.insert([{ id: 2 }, { id: 3 }]);
      return plain.find('count');
    });
    expect([await run(counted), await live.nth(2)]).toEqual([3, 3]);
  });

  it('keeps the order of calls on the stores that it writes', async () => {
    const db = setup(cascading());
    const [rows, children] = [db.store('rows'), db.store('numbered')];
    await run(rows.insert([{ id: 1 }, { id: 2 }]));
    const calls = [
      children.insert({ id: 1, parent: 1 }),
      rows.delete(1),
      children.insert([
        { id: 2, parent: 1 },
        { id: 3, parent: 2 },
      ]),
      rows.delete(2),
      children.getAllKeys(),
    ];
    expect((await Promise.all(calls.map((call) => run<unknown>(call)))).at(-1)).toEqual([2]);
  });

  it('deletes the branches of a tree, down to 100 levels', async () => {
    const store = setup(
      standard().with(
        onWrite('rows', ['rows'], (changes, rows) => {
          const gone = changes.filter((change) => !change.after).map((change) => change.key);
          return rows.deleteWhere(rows.query().$index('age').$in(gone));
        }),
      ),
    ).store('rows');
    await run(store.insert(range(101).map((id) => ({ id, age: id - 1 }))));
    const error = await failure(store.delete(0));
    expect([error.code, await run(store.count())]).toEqual(['invalid-argument', 101]);
    expect(error.message).toContain('"rows"');
    await run(store.delete(1));
    expect(await run(store.getAllKeys())).toEqual([0]);
  });

  const own = new DOMException('mine', 'ConstraintError');
  for (const [name, hook, expected] of [
    [
      'throws',
      () => {
        throw own;
      },
      own,
    ],
    ['gives an error', () => throwError(() => own), own],
    ['rejects later', () => pause().then(() => Promise.reject(own)), own],
    ['aborts', (s) => void s.abort(), 'aborted plain'],
    [
      'leaves an operation that fails',
      (s) => void (s.insert(1, 1), s.insert(1, 1)),
      'constraint plain',
    ],
    ['never ends', () => NEVER, 'timeout rows'],
  ] as const) {
    it(`rolls the write back if it ${name}`, async () => {
      const db = setup(standard().with(onWrite('rows', ['plain'], (_, plain) => hook(plain))), {
        idleTimeout: 300,
      });
      const error = await failure(db.store('rows').insert({ id: 1 }));
      expect<unknown>(expected === own ? error : `${error.code} ${error.store}`).toBe(expected);
      expect([await run(db.store('rows').count()), await run(db.store('plain').count())]).toEqual([
        0, 0,
      ]);
    });
  }

  it('gets changes in the order they happened, though an earlier hook has made some of them', async () => {
    const log: any[] = [];
    const tidying = onWrite('rows', ['rows'], (changes, rows) =>
      rows.deleteMany(changes.filter((change) => change.after).map((change) => change.key)),
    );
    await run(
      setup(logging('rows', log, standard().with(tidying as any)))
        .store('rows')
        .insert({ id: 1 }),
    );
    expect(log.map((change) => change.after)).toEqual([{ id: 1 }, undefined]);
  });

  if (!inMemory) {
    it('goes on with a chain of awaits that it did not return', async () => {
      const chain = async (plain) => plain.upsert((await run(plain.count())) as number, 1);
      const db = setup(
        standard().with(onWrite('rows', ['plain'], (_, plain) => void chain(plain))),
      );
      await run(db.store('rows').insert({ id: 1 }));
      expect(await run(db.store('plain').getAll())).toEqual([0]);
    });
  }

  it('finds the rows that a merge leaves as they are, in a store with a unique index', async () => {
    const parents: unknown[] = [];
    const db = setup(
      standard().with(
        onWrite('numbered', ['rows'], async (_, rows) => parents.push(await run(rows.count()))),
      ),
    );
    await run(db.store('rows').insert({ id: 1, email: 'a' }));
    await run(db.store('numbered').insert({ parent: 1 }));
    await run(importDatabase(db, await run(exportDatabase(db))));
    expect(parents).toEqual([1, 1]);
  });

  it('gets rows of its own, whatever another hook or change does to them', async () => {
    const seen: unknown[] = [];
    const redact = (changes) => {
      for (const { before, after } of changes) {
        seen.push([before?.secret, after.secret]);
        delete after.secret;
      }
    };
    const db = setup(standard().with(onWrite('rows', [], redact), onWrite('rows', [], redact)));
    await run(db.store('rows').upsert(['a', 'b'].map((secret) => ({ id: 1, secret }))));
    const each = [
      [undefined, 'a'],
      ['a', 'b'],
    ];
    expect(seen).toEqual([...each, ...each]);
  });

  it('gets a large write in batches', async () => {
    const sizes: number[] = [];
    const store = setup(
      standard().with(onWrite('plain', [], (changes) => sizes.push(changes.length))),
    ).store('plain');
    await run(store.insert(range(1200).map((key) => keyValue(key, key))));
    const seen = spyOnRequests();
    await run(store.clear());
    expect([sizes, seen.largest, await run(store.count())]).toEqual([
      [1000, 200, 1000, 200],
      250,
      0,
    ]);
  });

  it('costs a store without a hook no request', async () => {
    const db = setup(cascading());
    await run(db.databaseInfo());
    const seen = spyOnRequests();
    await run(db.store('numbered').upsert({ id: 1 }));
    await run(db.store('numbered').clear());
    expect(seen.methods).toEqual(['put', 'clear']);
  });

  it('sees an import replace rows, though it first frees their unique values', async () => {
    const log: any[] = [];
    const db = setup(
      logging('rows', log, cascading()).with(
        beforeWrite('rows', (row) => ({ ...row, n: log.length })),
      ),
    );
    await run(
      db.store('rows').insert([
        { id: 1, email: 'a' },
        { id: 2, email: 'b' },
      ]),
    );
    const file = await run(exportDatabase(db, { stores: ['rows'] }));
    await run(db.store('numbered').insert({ parent: 1 }));
    await run(
      db.store('rows').upsert([
        { id: 1, email: 'c' },
        { id: 2, email: 'a' },
      ]),
    );
    await run(importDatabase(db, file));
    expect(
      log.slice(4).map(({ before, after, source }) => [before.email, after.email, after.n, source]),
    ).toEqual([
      ['c', 'a', 0, 'import'],
      ['a', 'b', 0, 'import'],
    ]);
    expect(await run(db.store('numbered').count())).toBe(1);
  });
});

describe('a hook', () => {
  it('does not run in a migration, or for native', async () => {
    const hook = jasmine.createSpy();
    const db = setup(
      standard()
        .upgradeDatabase(2, (_event, _db, _tx, migration) =>
          migration.store('rows').insert({ id: 1 }),
        )
        .with(beforeWrite('rows', hook), onWrite('rows', [], hook)),
    );
    await run(db.openStore('rows', (s) => void s.native.put({ id: 2 })));
    expect([ids(await run(db.store('rows').getAll())), hook.calls.count()]).toEqual([[1, 2], 0]);
  });

  it('on a store that does not exist fails every call, and no upgrade happens', async () => {
    const first = standard();
    const db = setup(first);
    await run(db.databaseInfo());
    await run(db.closeDatabase());
    for (const definition of [first, first.upgradeDatabase(2, () => undefined)]) {
      for (const feature of [beforeWrite('row', (row) => row), onWrite('rows', ['row'], () => 0)]) {
        const error = await failure(
          otherTab(definition.with(feature as any))
            .db.store('plain')
            .insert(1, 1),
        );
        expect(error.code).toBe('not-found');
        expect(error.message).toMatch(/"row".*"rows".*with\(\)/);
      }
    }
    expect([(await run(db.databaseInfo())).version, await run(db.store('plain').count())]).toEqual([
      1, 0,
    ]);
  });

  it('is refused where it is declared with bad arguments', () => {
    const loose: any = { beforeWrite, onWrite };
    for (const declare of [
      () => loose.beforeWrite(1, (row) => row),
      () => loose.beforeWrite('rows'),
      () => loose.onWrite('rows', () => 0),
      () => loose.onWrite('rows', [null], () => 0),
      () => blank().with(loose.beforeWrite),
    ]) {
      expect(declare).toThrowMatching((error) => error.code === 'invalid-argument');
    }
  });
});
