import {
  all,
  Db,
  failure,
  ids,
  range,
  run,
  setup,
  spyOnRequests,
  withoutDirectedReads,
} from '../../../spec-support/harness';

for (const directed of [true, false]) {
  describe(`a query, ${directed ? 'with what the browser has' : 'without getAllRecords'},`, () => {
    let db: Db;
    let store;
    let query;
    const fill = (rows: object[]) => run(store.insert(rows));
    const found = async (wanted) => ids(await run(store.getAll(wanted)));
    async function pages(wanted, size: number, between?: (page: number) => Promise<unknown>) {
      const result: any[][] = [];
      let after;
      do {
        const page: any = await run(store.page(wanted, { size, after }));
        result.push(ids(page.items));
        after = page.next;
        await between?.(result.length);
      } while (after);
      return result;
    }

    beforeEach(() => {
      if (!directed) withoutDirectedReads();
      db = setup();
      store = db.store('rows');
      query = store.query();
    });

    it('intersects its conditions, whatever the place of $index', async () => {
      await fill(range(7).map((id) => ({ id, age: -id })));
      expect(await found(query.$gt(1).$lt(5))).toEqual([2, 3, 4]);
      expect(await found(query.$gte(1).$gt(1).$lte(3).$lte(9))).toEqual([2, 3]);
      expect(await found(query.$between(1, 4, true, false).$in([4, 1, 2, 2]))).toEqual([2, 4]);
      expect(await found(query.$lt(-4).$index('age'))).toEqual([6, 5]);
      for (const empty of [
        query.$gt(5).$lt(1),
        query.$between(3, 1),
        query.$eq(1).$eq(2),
        query.$gt(1).$lte(1),
        query.$in([]),
        query.$limit(0),
      ]) {
        expect([await found(empty), await run(store.count(empty))]).toEqual([[], 0]);
      }
    });

    it('is immutable, down to its keys', async () => {
      await fill([{ id: [1] }, { id: [2] }]);
      const key = [1];
      const one = query.$eq(key);
      one.$eq([2]).$limit(0);
      key[0] = 2;
      expect([await found(one), await found(query)]).toEqual([[[1]], [[1], [2]]]);
    });

    it('filters, then orders, then cuts', async () => {
      await fill(range(12).map((id) => ({ id, age: id % 2, name: `n${99 - id}` })));
      const odd = query.$limit(2).$offset(2).$index('name').$and(query.$index('age').$eq(1));
      expect(await found(odd)).toEqual([7, 5]);
      expect(await found(odd.$filter((row) => row.id !== 9))).toEqual([5, 3]);
      expect(await pages(query.$index('name').$and(query.$index('age').$eq(1)), 4)).toEqual([
        [11, 9, 7, 5],
        [3, 1],
      ]);
    });

    it('counts a row that a multiEntry index matches twice once, over pages too', async () => {
      await fill([
        { id: 1, tags: ['x', 'y'] },
        { id: 2, tags: ['y'] },
        { id: 3, tags: ['x', 'z'] },
      ]);
      const tagged = query.$index('tags').$in(['x', 'y']);
      expect([await found(tagged), await run(store.count(tagged))]).toEqual([[1, 3, 2], 3]);
      expect(await pages(tagged, 1)).toEqual([[1], [3], [2]]);
      expect(await pages(tagged.$desc(), 1)).toEqual([[2], [1], [3]]);
    });

    it('skips rows that a multiEntry index repeats, and gives the rest whole', async () => {
      await fill(range(6).map((id) => ({ id, tags: [id, id + 0.5] })));
      for (const offset of range(6)) {
        expect(await found(query.$index('tags').$offset(offset))).toEqual(
          range(6 - offset, offset),
        );
      }
    });

    it('finds a compound prefix whatever follows it, and a string prefix up to U+FFFF', async () => {
      const seconds = [-Infinity, new Date(0), '\uffff', new Uint8Array([255]), [[[[]]]]];
      await fill([
        ...seconds.map((b, id) => ({ id, a: 2, b })),
        { id: 8, a: 2.0000000000000004, b: 0 },
        { id: 9, a: 1, b: 2 },
      ]);
      await fill(['aa', 'ab', 'ab\uffff\uffff', 'ac'].map((name) => ({ id: name, name })));
      expect(await found(query.$index('pair').$startsWith([2]))).toEqual(range(5));
      expect(await found(query.$index('name').$startsWith('ab'))).toEqual(['ab', 'ab\uffff\uffff']);
    });

    for (const direction of ['$asc', '$desc']) {
      it(`pages ${direction} through equal keys with no gap or repeat while rows come and go`, async () => {
        await fill(range(100).map((id) => ({ id, age: 1 })));
        const order = direction === '$asc' ? range(100) : range(100).reverse();
        const seen = await pages(query.$index('age')[direction](), 7, async (page) => {
          if (page !== 2) return;
          await run(store.insert({ id: order[3] + 0.5, age: 1 }));
          await run(store.deleteMany([order[13], order[50]]));
        });
        expect(seen.flat()).toEqual(order.filter((id) => id !== order[50]));
      });
    }

    it('ends on a full last page, and applies $offset and $limit to all pages together', async () => {
      await fill(range(8).map((id) => ({ id })));
      expect(await pages(query, 4)).toEqual([range(4), range(4, 4)]);
      expect(await pages(query.$offset(1).$limit(5), 2)).toEqual([[1, 2], [3, 4], [5]]);
    });

    it('has URL-safe tokens for every kind of key', async () => {
      const keys = [
        -Infinity,
        0.1,
        new Date(5),
        '',
        '\ud83d?&/é',
        new Uint8Array([0, 255]).buffer,
        [],
        [new Date(1), ['x']],
        [[]],
      ];
      await fill(keys.map((key, n) => ({ id: key, age: key, n })));
      let after;
      for (const n of range(keys.length)) {
        const page: any = await run(store.page(query.$index('age'), { size: 1, after }));
        expect(page.items[0].n).toBe(n);
        after = page.next;
        if (n < keys.length - 1) expect(after).toMatch(/^[\w-]+$/);
      }
      expect(after).toBeUndefined();
    });

    it('reads a token of format 1', async () => {
      await fill(range(4).map((id) => ({ id, name: 'é' })));
      const page: any = await run(
        store.page(query.$index('name'), {
          size: 5,
          after: 'WzEsIjLDqSIsIjAxIiwyLDM0OTI4MTYxMTld',
        }),
      );
      expect(ids(page.items)).toEqual([2, 3]);
    });

    it('names a bad value', async () => {
      await fill([
        { id: 1, age: 1 },
        { id: 2, age: 2 },
      ]);
      const { next } = await run<any>(store.page(query, { size: 1 }));
      const damaged = [...next].map(
        (char, i) => next.slice(0, i) + (char === 'A' ? 'B' : 'A') + next.slice(i + 1),
      );
      for (const [call, value] of [
        [store.getAll(query.$limit(-1)), '-1'],
        [store.count(query.$offset(1.5)), '1.5'],
        [store.page(query, { size: 0 }), '0'],
        [store.page(query), 'undefined'],
        [store.getAll(query.$startsWith(7)), '7'],
        [store.getAll(query.$filter('x')), '"x"'],
        [store.getAll(query.$in('ab')), '"ab"'],
        [store.getAll(query.$and(query.$limit(1))), '$limit'],
        [store.page(query.$index('age'), { size: 1, after: next }), next],
        [store.page(query.$desc(), { size: 1, after: next }), next],
        ...['', 'nonsense!', next.slice(0, -2), 5, ...damaged].map((after) => [
          store.page(query, { size: 1, after }),
          after,
        ]),
      ]) {
        const error = await failure(call);
        expect(error.code).toBe('invalid-argument');
        expect(error.message).toContain(value);
      }
    });

    it('updates each row once though the indexed field rises', async () => {
      await fill(range(1100).map((id) => ({ id, age: id })));
      const raise = (row) => ({ ...row, age: row.age + 2000 });
      expect(await run(store.updateWhere(query.$index('age').$gte(0), raise))).toBe(1100);
      expect(
        (await run<any[]>(store.getAll())).every((row) => row.age === row.id + 2000),
      ).toBeTrue();
    });

    it('deletes by a condition or a limit only', async () => {
      await fill(range(5).map((id) => ({ id, age: id })));
      for (const everything of [
        query,
        query.$index('age').$desc(),
        query.$offset(1),
        query.$and(query),
      ]) {
        expect((await failure(store.deleteWhere(everything))).message).toContain('clear()');
      }
      expect(await run(store.deleteWhere(query.$desc().$limit(1)))).toBe(1);
      expect(await run(store.deleteWhere(query.$filter((row) => row.age % 2)))).toBe(2);
      expect(await found(query)).toEqual([0, 2]);
    });

    it('scans all rows whose keys begin with binary data, which WebKit reads back garbled', async () => {
      await fill(range(2500).map((n) => ({ id: [new Uint8Array([7]).buffer, n / 7], n })));
      const rows = await run<any[]>(store.getAll());
      expect(rows.map((row) => row.n).sort((a, b) => a - b)).toEqual(range(2500));
    });

    it('changes all rows with such keys, or refuses and changes none', async () => {
      const ids = [[0], ...range(3).map((n) => [new Uint8Array([7]).buffer, n])];
      await fill(ids.map((id) => ({ id, n: 0 })));
      const listed = await run<any[]>(store.getAllKeys());
      const garbles = listed[1][0].byteLength > 1;
      const all = query.$limit(9);
      const outcome = (write: any) => run(write).catch((error) => error.code);

      expect(await outcome(store.updateWhere(all, { n: 1 }))).toBe(garbles ? 'invalid-key' : 4);
      expect(await run(store.count(query.$filter((row) => row.n)))).toBe(garbles ? 0 : 4);
      expect(await outcome(store.deleteWhere(all))).toBe(garbles ? 'invalid-key' : 4);
      expect(await run(store.count())).toBe(garbles ? 4 : 0);
    });

    it('deletes neighbours with one request, and no row between other matches', async () => {
      const third = query.$index('age').$eq(0);
      const seen = spyOnRequests();
      for (const [doomed, left, requests] of [
        [query.$gt(0).$offset(1).$limit(3), [0, 1, 5, 6], 1],
        [query.$desc().$lt(6).$limit(4), [0, 1, 6], 1],
        [query.$in([1, 5]), [0, 2, 3, 4, 6], 2],
        [third, [1, 2, 4, 5], 3],
        [query.$and(third), [1, 2, 4, 5], 3],
        [query.$or([third, query.$eq(1)]), [2, 4, 5], 4],
        [query.$orderBy('age').$limit(2), [1, 2, 4, 5, 6], 2],
      ] as const) {
        await run(store.upsert(range(7).map((id) => ({ id, age: id % 3 }))));
        seen.methods.length = 0;
        expect(await run(store.deleteWhere(doomed))).toBe(7 - left.length);
        expect(await found(query)).toEqual([...left]);
        expect(seen.methods.filter((method) => method === 'delete').length).toBe(requests);
      }
    });

    describe('over 2,500 rows', () => {
      let seen;
      const loaded = async (call) => {
        seen.rows = seen.keys = 0;
        await all(call);
        return seen.rows;
      };
      beforeEach(async () => {
        await fill(range(2500).map((id) => ({ id, age: 1, name: id % 100, tags: [id % 2, 5] })));
        seen = spyOnRequests();
      });

      it('loads no more than it needs', async () => {
        const both = query.$index('age').$eq(1).$and(query.$index('name').$eq(7));
        for (const keysOnly of [
          query.$desc(),
          query.$index('tags'),
          query.$index('name').$asc(true),
          both,
        ]) {
          expect(await loaded(store.count(keysOnly))).toBe(0);
          expect(await loaded(store.getAllKeys(keysOnly.$limit(2000)))).toBe(0);
        }
        expect(await loaded(store.getAll(query.$desc().$limit(5)))).toBe(5);
        expect(seen.keys).toBe(0);
        expect(await loaded(store.getAll(query.$offset(2400).$limit(5)))).toBe(5);
        expect(
          await loaded(store.getAll(query.$index('age').$offset(2400).$limit(5))),
        ).toBeLessThan(10);
        expect(
          await loaded(store.getAll(query.$filter((row) => row.id % 2).$limit(5))),
        ).toBeLessThan(100);
        expect(await loaded(store.getAll(both))).toBeLessThanOrEqual(25);
        expect(
          await loaded(store.getAll(query.$index('name').$eq(7).$and(query.$index('age').$eq(1)))),
        ).toBeLessThanOrEqual(25);
      });

      it('holds a batch at a time, and reads only the first piece of a long run of equal keys twice', async () => {
        expect(await loaded(store.eachWhere(query.$index('age')))).toBeLessThan(2510 + 250);
        await run(
          store.updateWhere(
            query.$filter((row) => row.id < 3),
            { n: 1 },
          ),
        );
        await run(store.deleteWhere(query.$filter((row) => row.id < 3)));
        expect(seen.largest).toBeLessThanOrEqual(1000);
      });

      it('loads as much for a late page as for an early one', async () => {
        const { next } = await run<any>(store.page(query.$index('age'), { size: 2400 }));
        expect(
          (await loaded(store.page(query.$index('age'), { size: 10, after: next }))) + seen.keys,
        ).toBeLessThan(40);
      });
    });
  });
}

describe('a mistake in a query', () => {
  let store;
  let query;
  beforeEach(async () => {
    store = setup().store('rows');
    query = store.query();
    await run(store.insert(range(4).map((id) => ({ id, age: id % 2, name: id >> 1 }))));
  });

  it('is refused where conditions stand under two indexes', async () => {
    const mixed = query.$index('age').$eq(1).$index('name').$eq(1);
    for (const call of [store.deleteWhere(mixed), store.count(query.$and(mixed.$index('age')))]) {
      const error = await failure(call);
      expect([error.code, error.message]).toEqual([
        'invalid-argument',
        jasmine.stringMatching(/"age" and "name".*\$and/),
      ]);
    }
    expect(await run(store.count())).toBe(4);
  });

  it('is not seen in any other use of two $index steps', async () => {
    for (const chain of [
      query.$index('age').$index('name').$eq(1),
      query.$index('age').$eq(1).$index('name'),
      query.$gte(1).$index('age').$index('name').$lte(1),
      query.$index('name').$gte(1).$index('age').$index('name').$lte(1),
    ]) {
      expect(ids(await run<any>(store.getAll(chain)))).toEqual([2, 3]);
    }
  });

  it('is refused where a filter does not answer at once', async () => {
    for (const filter of [async () => false, () => Promise.resolve(false), () => store.find(1)]) {
      for (const method of ['getAll', 'deleteWhere', 'watchAll']) {
        expect((await failure(store[method](query.$filter(filter)))).code).toBe('invalid-argument');
      }
    }
    expect(await run(store.count())).toBe(4);
  });

  it('is an invalid key where the buffer was transferred', async () => {
    const bytes = Uint8Array.of(1);
    const view = new DataView(bytes.buffer);
    structuredClone(bytes.buffer, { transfer: [bytes.buffer] });
    for (const key of [bytes.buffer, bytes, view, [bytes.buffer]]) {
      for (const call of [store.find(key), store.getAll(query.$gt(key))]) {
        expect((await failure(call)).code).toBe('invalid-key');
      }
    }
  });
});
