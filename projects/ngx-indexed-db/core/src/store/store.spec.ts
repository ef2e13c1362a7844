import { signal } from '@angular/core';
import { keyValue } from 'ngx-indexed-db';
import { concatMap, forkJoin, take, tap, toArray } from 'rxjs';
import {
  all,
  blank,
  codeOf,
  Db,
  failure,
  ids,
  range,
  run,
  setup,
  spyOnRequests,
  standard,
} from '../../../spec-support/harness';

// Both kinds of store have the same operations, so they get the same specs.
const kinds = {
  'a store in a transaction': (db: Db, name: string, call) => db.openStore(name, call),
  'the one-call store': (db: Db, name: string, call) => call(db.store(name)),
};

for (const [kind, via] of Object.entries(kinds)) {
  describe(kind, () => {
    let db: Db;
    const on = (name: string, call: (store) => unknown) => run<any>(via(db, name, call));
    const fails = (name: string, call: (store) => unknown) => failure(via(db, name, call));
    const stream = (call: (store) => unknown) => all<any>(via(db, 'rows', call)).then(ids);

    describe('writes', () => {
      beforeEach(() => {
        db = setup();
      });

      it('to each kind of store, and emits the key', async () => {
        expect(await on('rows', (s) => s.insert({ id: 'a' }))).toBe('a');
        expect(await on('numbered', (s) => s.insert({ n: 1 }))).toBe(1);
        expect(await on('numbered', (s) => s.insert({ id: undefined }))).toBe(2);
        expect(await on('plain', (s) => s.insert('x', 'k'))).toBe('k');
        expect(await on('counted', (s) => s.insert('x'))).toBe(1);
        expect(await on('numbered', (s) => s.getAll())).toEqual([{ id: 1, n: 1 }, { id: 2 }]);
      });

      it('many rows, and emits their keys in the order given', async () => {
        expect(await on('rows', (s) => s.upsert([{ id: 3 }, { id: 1 }, { id: 3 }]))).toEqual([
          3, 1, 3,
        ]);
        expect(await on('counted', (s) => s.insert(['a', keyValue(10, 'b'), 'c']))).toEqual([
          1, 10, 11,
        ]);
        expect(await on('rows', (s) => s.insert([]))).toEqual([]);
      });

      it('an array as one value when it has a key', async () => {
        await on('plain', (s) => s.insert([1, 2], 'a'));
        await on('plain', (s) => s.insert(keyValue('b', [3])));
        await on('counted', (s) => s.insert([{ key: 'k', value: 'v' }]));
        expect(await on('plain', (s) => s.getAll())).toEqual([[1, 2], [3]]);
        expect(await on('counted', (s) => s.find(1))).toEqual({ key: 'k', value: 'v' });
      });

      it('falsy keys and values as they are', async () => {
        expect(await on('counted', (s) => s.insert('x', 0))).toBe(0);
        expect(await on('counted', (s) => s.insert('y', ''))).toBe('');
        expect(await on('numbered', (s) => s.insert({ id: 0 }))).toBe(0);
        await on('plain', (s) =>
          s.insert([0, '', false, null].map((value, i) => keyValue(i, value))),
        );
        expect(await on('plain', (s) => s.findMany([3, 2, 9, 1, 0]))).toEqual([
          null,
          false,
          undefined,
          '',
          0,
        ]);
        expect(await on('plain', (s) => s.update(3, (value) => [value]))).toEqual([null]);
        expect(await on('plain', (s) => s.update(0, () => false))).toBeFalse();
      });

      for (const size of [4, 2500]) {
        it(`none of ${size} rows if one exists, and says which`, async () => {
          const rows = range(size).map((i) => ({ id: i === size - 2 ? 0 : i }));
          const error = await fails('rows', (s) => s.insert(rows));
          expect([error.code, error.position, error.store]).toEqual([
            'constraint',
            size - 2,
            'rows',
          ]);
          expect((error.cause as Error).name).toBe('ConstraintError');
          expect(error.database).toMatch(/^spec-/);
          expect(await on('rows', (s) => s.count())).toBe(0);
        });
      }

      it('many rows as they were when given', async () => {
        const rows = range(2500).map((id) => ({ id, n: 1 }));
        await on('rows', (s) => {
          const written = s.insert(rows);
          void Promise.resolve().then(() => (rows[2499].n = 2));
          return written;
        });
        expect(await on('rows', (s) => s.find(2499))).toEqual({ id: 2499, n: 1 });
      });

      it('no second row with a unique index value, and keeps it out of the message', async () => {
        await on('rows', (s) => s.insert({ id: 1, email: 'secret' }));
        const error = await fails('rows', (s) => s.upsert({ id: 2, email: 'secret' }));
        expect([error.code, error.position]).toEqual(['constraint', undefined]);
        expect(error.message).not.toContain('secret');
      });

      it('no row without a valid key, and lists the valid kinds', async () => {
        for (const key of [undefined, true, null, NaN, {}, new Date(NaN), [null]]) {
          for (const [name, call] of [
            ['rows', (s) => s.insert({ id: key })],
            ['plain', (s) => s.insert('x', key)],
            ['rows', (s) => s.find(key)],
            ['rows', (s) => s.delete(key)],
            ['rows', (s) => s.update(key, {})],
            ['rows', (s) => s.findMany([1, key])],
            ['rows', (s) => s.findBy('age', key)],
            ['rows', (s) => s.getAll(s.query().$gt(key))],
          ] as const) {
            const error = await fails(name, call);
            expect(error.code).withContext(String(call)).toBe('invalid-key');
            expect(error.message).toContain('a number, a string, a Date');
          }
        }
        expect((await fails('rows', (s) => s.insert([{ id: 1 }, {}]))).position).toBe(1);
        expect(
          (await fails('plain', (s) => s.insert([keyValue(1, 1), keyValue(null!, 1)]))).position,
        ).toBe(1);
        expect((await fails('rows', (s) => s.insert({ id: 1 }, 1))).code).toBe('invalid-argument');
      });

      it('no function, signal or Proxy, and gives the path', async () => {
        const cyclic: any = { id: 1, child: {} };
        cyclic.child.parent = cyclic;
        cyclic.late = () => 'secret';
        for (const [row, path] of [
          [{ id: 1, a: { list: [1, () => 'secret'] } }, 'row.a.list[1].'],
          [{ id: 1, done: signal(false) }, 'row.done.'],
          [{ id: 1, state: new Proxy({ a: 1 }, {}) }, 'row.state.'],
          [{ id: 1, map: new Map([['secret', Symbol()]]) }, 'row.map[0][1].'],
          [cyclic, 'row.late.'],
        ]) {
          const error = await fails('rows', (s) => s.insert([{ id: 0 }, row]));
          expect([error.code, error.position]).toEqual(['not-cloneable', 1]);
          expect(error.message).toContain(path);
          expect(error.message).not.toContain('secret');
        }
      });

      it('changes to a row, and emits the new row', async () => {
        await on('rows', (s) => s.insert({ id: 1, a: 1, b: 1 }));
        expect(await on('rows', (s) => s.update(1, { b: 2 }))).toEqual({ id: 1, a: 1, b: 2 });
        expect(await on('rows', (s) => s.update(1, (row) => ({ id: 1, a: row.b })))).toEqual({
          id: 1,
          a: 2,
        });
        expect(await on('rows', (s) => s.update(2, { b: 2 }))).toBeUndefined();
        expect(await on('rows', (s) => s.getAll())).toEqual([{ id: 1, a: 2 }]);
      });

      it('no update that would lose or move a row', async () => {
        await on('numbered', (s) => s.insert({ id: 1 }));
        await on('plain', (s) => s.insert('text', 1));
        for (const changes of [
          { id: 2 },
          (row) => Object.assign(row, { id: 2 }),
          () => ({}),
          () => undefined,
          (row) => Promise.resolve(row),
          null,
          5,
        ]) {
          expect((await fails('numbered', (s) => s.update(1, changes))).code).toBe(
            'invalid-argument',
          );
          expect((await fails('numbered', (s) => s.updateWhere(s.query(), changes))).code).toBe(
            'invalid-argument',
          );
        }
        expect((await fails('plain', (s) => s.update(1, { a: 1 }))).code).toBe('invalid-argument');
        expect(await on('numbered', (s) => s.getAll())).toEqual([{ id: 1 }]);
      });

      it('deletions by key, range, list and store', async () => {
        await on('rows', (s) => s.insert(range(8).map((id) => ({ id }))));
        expect(await on('rows', (s) => s.delete(0))).toBeUndefined();
        expect(await on('rows', (s) => s.delete(IDBKeyRange.bound(1, 3, true)))).toBeUndefined();
        expect(await on('rows', (s) => s.deleteMany([7, 5, 99]))).toBeUndefined();
        expect(await on('rows', (s) => s.getAllKeys())).toEqual([1, 4, 6]);
        expect(await on('rows', (s) => s.clear())).toBeUndefined();
        expect(await on('rows', (s) => s.count())).toBe(0);
      });
    });

    describe('with generateKeys', () => {
      it('supplies a UUID where a key is missing, and leaves the given row alone', async () => {
        db = setup(standard().generateKeys('rows').generateKeys('plain').generateKeys('counted'));
        const row = Object.freeze({ name: 'a' });
        const keys = await on('rows', (s) => s.insert([row, row, { id: 0 }]));
        expect(keys[0]).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
        expect(new Set(keys).size).toBe(3);
        expect(keys[2]).toBe(0);
        expect(await on('rows', (s) => s.find(keys[1]))).toEqual({ id: keys[1], name: 'a' });
        expect(await on('plain', (s) => s.insert('x'))).toMatch(/^[\da-f-]{36}$/);
        expect(await on('counted', (s) => s.insert('x'))).toBe(1);
      });

      it('takes a function, and fills a nested key path', async () => {
        let next = 5;
        db = setup(
          blank()
            .upgradeDatabase(1, (_e, raw) => raw.createObjectStore('deep', { keyPath: 'meta.id' }))
            .generateKeys('deep', () => next++),
        );
        const meta = Object.freeze({ by: 'me' });
        await on('deep', (s) => s.insert([{}, { meta }]));
        expect(await on('deep', (s) => s.getAll())).toEqual([
          { meta: { id: 5 } },
          { meta: { by: 'me', id: 6 } },
        ]);
      });
    });

    describe('reads', () => {
      beforeEach(async () => {
        db = setup();
        await on('rows', (s) => s.insert(range(6).map((id) => ({ id, age: 30 - (id >> 1) }))));
      });

      it('one row by key or index', async () => {
        expect(await on('rows', (s) => s.find(0))).toEqual({ id: 0, age: 30 });
        expect(await on('rows', (s) => s.find(9))).toBeUndefined();
        expect(await on('rows', (s) => s.findBy('age', 29))).toEqual({ id: 2, age: 29 });
        expect(await on('rows', (s) => s.findBy('age', 1))).toBeUndefined();
      });

      it('records with both keys', async () => {
        expect(await on('rows', (s) => s.getAllRecords(s.query().$index('age').$limit(1)))).toEqual(
          [{ key: 28, primaryKey: 4, value: { id: 4, age: 28 } }],
        );
      });

      it('a stream within inclusive bounds, either alone, in each direction', async () => {
        expect(await stream((s) => s.each())).toEqual(range(6));
        expect(await stream((s) => s.each({ beginKey: 0, endKey: 3 }))).toEqual([0, 1, 2, 3]);
        expect(await stream((s) => s.each({ endKey: 0 }))).toEqual([0]);
        expect(await stream((s) => s.each({ beginKey: 4, direction: 'prev' }))).toEqual([5, 4]);
        expect(await stream((s) => s.each({ beginKey: 4, endKey: 1 }))).toEqual([]);
        expect(await stream((s) => s.eachBy('age', { direction: 'nextunique' }))).toEqual([
          4, 2, 0,
        ]);
        expect(
          await stream((s) => s.eachBy('age', { endKey: 29, direction: 'prevunique' })),
        ).toEqual([2, 4]);
        expect(await stream((s) => s.eachWhere(s.query().$gt(3)))).toEqual([4, 5]);
      });

      it('no misspelt index, and lists the real ones', async () => {
        for (const call of [
          (s) => s.findBy('aeg', 1),
          (s) => s.eachBy('aeg'),
          (s) => s.count(s.query().$index('aeg').$limit(0)),
          (s) => s.getAll(s.query().$and(s.query().$index('aeg'))),
        ]) {
          const error = await fails('rows', call);
          expect(error.code).toBe('not-found');
          expect(error.message).toMatch(/"aeg".*"age", "email", "name", "pair", "tags"/);
        }
      });

      it('nothing for a bad call', async () => {
        for (const call of [
          (s) => s.each({ direction: 'up' }),
          (s) => s.each(s.query()),
          (s) => s.findWhere(),
          (s) => s.getAll({}),
          (s) => s.findMany(1),
          (s) => s.deleteMany('ab'),
        ]) {
          expect((await fails('rows', call)).code)
            .withContext(String(call))
            .toBe('invalid-argument');
        }
      });
    });
  });
}

describe('operations in a transaction', () => {
  it('are issued when called, and replay their result', async () => {
    const db = setup();
    const results = await run(
      db.openStore('counted', (s) => {
        s.insert(['a', 'b']);
        const added = s.insert('c');
        s.delete(1);
        return s.getAll().pipe(concatMap((rows) => forkJoin([[rows], added, added])));
      }),
    );
    expect<unknown>(results).toEqual([['b', 'c'], 3, 3]);
  });

  it('keep their order when one takes several requests', async () => {
    const db = setup();
    const results = await run(
      db.openStore('rows', (s) => {
        s.insert(range(2100).map((id) => ({ id, n: 0 })));
        s.update(2099, (row) => ({ ...row, n: row.n + 1 }));
        s.update(2099, (row) => ({ ...row, n: row.n * 10 }));
        const read = s.getAllKeys(s.query().$filter((row) => row.n));
        const one = s.find(2099);
        s.clear();
        return forkJoin([read, one, s.count()]);
      }),
    );
    expect(results).toEqual([[2099], { id: 2099, n: 10 }, 0]);
  });

  describe('as streams', () => {
    let db: Db;
    beforeEach(async () => {
      db = setup();
      await run(db.store('rows').insert(range(2100).map((id) => ({ id, name: id }))));
    });

    it('start on subscription, hold one batch, and stop on unsubscribe', async () => {
      const seen = spyOnRequests();
      await run(db.openStore('rows', (s) => void s.each()));
      expect(seen.rows).toBe(0);
      expect(ids(await all(db.openStore('rows', (s) => s.each().pipe(take(2)))))).toEqual([0, 1]);
      expect(seen.rows).toBe(1000);
    });

    it('let writes run between rows, and meet a moved row once', async () => {
      const met: number[] = [];
      await run(
        db.openStore('rows', (s) =>
          s.eachBy('name').pipe(
            tap((row) => {
              met.push(row.id);
              if (row.id === 0) s.delete(2099);
              if (row.id < 3) s.upsert({ ...row, name: 5000 });
            }),
            toArray(),
          ),
        ),
      );
      expect(met).toEqual(range(2099));
    });

    it('fail when their transaction does', async () => {
      expect(
        await codeOf(db.openStore('rows', (s) => s.each().pipe(tap((row) => s.insert(row))))),
      ).toBe('constraint');
    });
  });
});

for (const [kind, use] of Object.entries(kinds)) {
  describe(kind, () => {
    it('generates a key for a row whose key field a stored copy would lose', async () => {
      class Note {
        text = 'a';
        get id() {
          return 'mine';
        }
      }
      const hidden = Object.defineProperty({ text: 'a' }, 'id', { value: 'mine' });
      const db = setup(standard().generateKeys('rows', () => 'made'));
      for (const row of [new Note(), hidden]) {
        expect(await run<any>(use(db, 'rows', (s) => s.upsert(row)))).toBe('made');
        expect(await run(db.store('rows').getAll())).toEqual([{ text: 'a', id: 'made' }]);
      }
    });
  });
}
