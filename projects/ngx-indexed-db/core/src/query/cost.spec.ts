import { ApplicationRef } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { count, tap } from 'rxjs';
import {
  classes,
  Db,
  ids,
  otherTab,
  range,
  record,
  run,
  setup,
  spyOnRequests,
  standard,
  withoutDirectedReads,
} from '../../../spec-support/harness';

const ROWS = 2000;

describe(`among ${ROWS} rows`, () => {
  let definition;
  let db: Db;
  let store;
  let query;
  /** `name` is in no order, and one row in `n` has an `age` below `ROWS / n`. */
  beforeEach(async () => {
    definition = standard();
    db = setup(definition);
    store = db.store('rows');
    query = store.query();
    await run(
      store.insert(
        range(ROWS).map((id) => ({
          id,
          name: ((id + 500) * 7919) % ROWS,
          age: id,
          email: id,
          tags: [id % 4],
        })),
      ),
    );
  });
  const younger = (age) => query.$index('age').$lt(age);

  it('a query reads about as much as the best plan for it', async () => {
    const first = query.$index('name').$limit(10);
    for (const [wanted, rows, keys] of [
      [first.$and(younger(1990)), 15, 64],
      [first.$and(younger(12)), 20, 70],
      [first.$and(younger(400)), 110, 300],
      [first.$and(younger(0)), 8, 0],
      [query.$index('name').$lt(20).$and(younger(1990)), 20, 130],
      [younger(1990).$and(query.$index('name').$lt(20)), 20, 130],
      [query.$or([younger(5), query.$index('name').$lt(5)]), 10, 130],
      [query.$desc().$limit(10).$and(younger(200)), 70, 600],
      [
        query
          .$limit(10)
          .$or(range(3, 1990).map((age) => query.$index('age').$between(age, age + 0.5))),
        220,
        200,
      ],
      [query.$limit(12).$and(query.$index('age').$gte(1800)), 300, 600],
      [query.$index('tags').$in([-6, -5, -4, -3, -2, -1, 3]).$limit(10), 10, 0],
      [query.$index('name').$offset(1900).$limit(10), 10, 1900],
    ]) {
      const { rowsRead, keysRead, plan } = await run<any>(store.explain(wanted));
      expect(rowsRead).withContext(`rows of ${plan}`).toBeLessThanOrEqual(rows);
      expect(keysRead).withContext(`keys of ${plan}`).toBeLessThanOrEqual(keys);
    }

    const seen = spyOnRequests();
    const { rowsRead } = await run<any>(store.explain(first.$and(younger(400))));
    expect(Math.abs(seen.rows - rowsRead)).toBeLessThan(10);
  });

  it('conditions on one index read as little as one condition does', async () => {
    const age = query.$index('age');
    for (const [wanted, expected] of [
      [age.$and(age.$gte(1000)).$limit(3), [1000, 1001, 1002]],
      [query.$and(age.$gte(1000)).$and(age.$lt(1003)), [1000, 1001, 1002]],
      [age.$or([age.$lt(1), age.$gt(1500), age.$between(1400, 1600)]).$limit(3), [0, 1400, 1401]],
      [query.$or([age.$gt(8).$and(age.$lt(11)), age.$eq(10), age.$eq(5)]), [5, 9, 10]],
    ]) {
      expect(ids(await run(store.getAll(wanted)))).toEqual(expected);
      const { rowsRead, keysRead } = await run<any>(store.explain(wanted));
      expect([rowsRead, keysRead < 10]).toEqual([3, true]);
    }
  });

  it('a long list of keys under $and does not take a request for each', async () => {
    const odd = query.$in(range(ROWS / 2).map((n) => 2 * n + 1));
    const seen = spyOnRequests();
    expect(ids(await run(store.getAll(query.$and(odd).$offset(300).$limit(2))))).toEqual([
      601, 603,
    ]);
    expect(seen.methods.length).toBeLessThan(150);
  });

  it('the rows under one key come in the order of the primary key with no sorting', async () => {
    const newest = query.$desc().$and(query.$index('tags').$eq(1));
    const { rowsRead, keysRead } = await run<any>(store.explain(newest.$limit(3)));
    expect([rowsRead, keysRead]).toEqual([3, 0]);
    const records = await run<any[]>(store.getAllRecords(newest.$offset(1).$limit(2)));
    expect(records.map(({ key }) => key)).toEqual([1993, 1989]);
    const { next: after } = await run<any>(store.page(newest, { size: 2 }));
    // A token says where it is in the query's own order, as it does under any other plan.
    const filtered = newest.$filter(() => true);
    expect((await run<any>(store.page(filtered, { size: 2 }))).next).toBe(after);
    expect(ids((await run<any>(store.page(newest, { size: 2, after }))).items)).toEqual([
      1989, 1985,
    ]);
  });

  it('rows that were loaded to measure a condition are not loaded again', async () => {
    const late = (rows) =>
      query
        .$index('email')
        .$limit(30)
        .$and(query.$index('age').$gte(ROWS - rows));
    const seen = spyOnRequests();
    expect(ids(await run(store.getAll(late(200))))).toEqual(range(30, ROWS - 200));
    expect(seen.methods).toEqual(['getAllKeys', 'getAll', 'getAll']);

    expect(ids(await run(store.getAll(late(400))))).toEqual(range(30, ROWS - 400));
    expect((await run<any>(store.explain(late(400)))).rowsRead).toBeLessThan(450);
  });

  it('a condition with a few screens of rows is read with no walk', async () => {
    const narrow = query.$index('name').$limit(30).$and(younger(110));
    const { rowsRead, keysRead } = await run<any>(store.explain(narrow));
    expect([rowsRead, keysRead]).toEqual([110, 110]);
  });

  it('a count of two narrow conditions lists the keys of each once', async () => {
    const seen = spyOnRequests();
    const either = query.$or([younger(5), query.$index('email').$between(3, 9)]);
    expect(await run(store.count(either))).toBe(10);
    expect([seen.methods, seen.keys]).toEqual([['getAllKeys', 'getAllKeys'], 12]);
  });

  it('in the order of the primary key, a limited query sorts keys and loads few rows', async () => {
    const late = query.$limit(5).$and(query.$index('age').$gte(1600));
    for (const [other, first] of [
      [query.$index('tags').$eq(1), [1601, 1605, 1609, 1613, 1617]],
      // No row that is loaded matches, so the other conditions are listed too.
      [query.$index('tags').$eq(1).$and(query.$index('tags').$eq(2)), []],
    ]) {
      expect(ids(await run(store.getAll(late.$and(other))))).toEqual(first);
      const { rowsRead, plan } = await run<any>(store.explain(late.$and(other)));
      expect(rowsRead).withContext(`rows of ${plan}`).toBeLessThanOrEqual(250);
    }
  });

  it('keys that were listed to measure a condition are not listed again', async () => {
    const late = query.$limit(10).$and(query.$index('age').$gte(ROWS - 300));
    const seen = spyOnRequests();
    expect(ids(await run(store.getAll(late)))).toEqual(range(10, ROWS - 300));
    expect(seen.methods).not.toContain('openKeyCursor');
    expect(seen.keys).toBeLessThan(400);
  });

  it('where few loaded rows match, the other condition is listed soon', async () => {
    const both = query
      .$limit(5)
      .$and(query.$index('age').$gte(1800))
      .$and(query.$index('name').$lt(300));
    const matches = range(200, 1800).filter((id) => ((id + 500) * 7919) % ROWS < 300);
    expect(ids(await run(store.getAll(both)))).toEqual(matches.slice(0, 5));
    expect((await run<any>(store.explain(both))).rowsRead).toBeLessThan(100);
  });

  it('a count goes no further than its limit', async () => {
    const seen = spyOnRequests();
    expect(await run(store.count(query.$offset(100).$limit(1001)))).toBe(1001);
    expect(seen.methods).toEqual(['openKeyCursor']);
    expect(await run(store.count(query.$offset(1500).$limit(1001)))).toBe(500);
  });

  it('the first keys of countByKey cost no read of all, under a filter or after a commit', async () => {
    const stable = () => TestBed.inject(ApplicationRef).whenStable();
    const first = query.$index('age').$limit(2);
    const seen = spyOnRequests();
    expect(await run(store.countByKey(first.$filter((row) => row.id % 2)))).toEqual(
      [1, 3].map((key) => ({ key, count: 1 })),
    );
    expect(seen.rows).toBeLessThan(1100);

    const live = record<any>(store.watchCountByKey(first));
    await stable();
    seen.keys = 0;
    await run(store.insert({ id: ROWS, age: 0 }));
    await stable();
    expect([live.last()[0].count, seen.keys < 10]).toEqual([2, true]);
  });

  it('countByKey counts one key and finds the next in the same round trip', async () => {
    const { prototype } = classes.IDBIndex;
    const { openKeyCursor } = prototype;
    const counts = spyOn(prototype, 'count').and.callThrough();
    const states: unknown[] = [];
    spyOn(prototype, 'openKeyCursor').and.callFake(function (this: IDBIndex, ...args) {
      states.push(counts.calls.all().at(-1)?.returnValue.readyState);
      return openKeyCursor.apply(this, args);
    });
    expect(await run(store.countByKey(query.$index('tags').$limit(3)))).toEqual(
      range(3).map((key) => ({ key, count: 500 })),
    );
    expect(states).toEqual([undefined, 'pending', 'pending']);
  });

  it('a live countByKey under a narrow condition looks the written rows up', async () => {
    const live = record<any>(store.watchCountByKey(query.$index('tags').$and(younger(4))));
    await live.nth(1);
    await run(store.updateWhere(query.$between(4, 123), { age: 0 }));
    const seen = spyOnRequests();
    expect((await live.nth(2))[0].count).toBe(31);
    expect(seen.keys).toBe(0);
  });

  it('counts load no row, and a sort holds one batch', async () => {
    const seen = spyOnRequests();
    expect(await run(store.count(query.$and(younger(1500))))).toBe(1500);
    expect(seen.methods).toEqual(['count']);
    expect(await run(store.countByKey(query.$index('tags')))).toEqual(
      range(4).map((key) => ({ key, count: 500 })),
    );
    expect(seen.keys).toBeLessThan(50);
    expect(await run(store.countByKey(query.$index('tags').$and(younger(2))))).toEqual(
      range(2).map((key) => ({ key, count: 1 })),
    );
    expect(seen.rows).toBe(0);
    expect(ids(await run(store.getAll(query.$orderBy('age', 'desc').$limit(2))))).toEqual([
      1999, 1998,
    ]);
    expect([seen.rows, seen.largest]).toEqual([ROWS, 250]);
  });

  it('a scan of all rows asks for one piece ahead, and reads each row once', async () => {
    for (const [wanted, expected] of [
      [query, range(ROWS)],
      [query.$desc().$filter((row) => row.id < 1500), range(1500).reverse()],
      // These end on the border of a piece, and one row behind it.
      [query.$lt(1500), range(1500)],
      [query.$lte(1500), range(1501)],
      [query.$gt(100).$offset(1890), range(9, 1991)],
    ]) {
      expect(ids(await run(store.getAll(wanted)))).toEqual(expected);
    }

    const seen = spyOnRequests();
    const piecesAskedAt: number[] = [];
    const watching = query.$filter(({ id }) => {
      piecesAskedAt[id] = seen.methods.filter((method) => method === 'getAll').length;
    });
    const { rowsRead } = await run<any>(store.explain(watching));
    expect([1000, 1250, 1500, 1750].map((id) => piecesAskedAt[id])).toEqual([6, 7, 8, 8]);
    expect([rowsRead, seen.rows, seen.largest]).toEqual([ROWS, ROWS, 250]);
  });

  it('a backward scan of all rows takes one request where pieces would need a cursor', async () => {
    withoutDirectedReads();
    const seen = spyOnRequests();
    expect(ids(await run(store.getAll(query.$desc())))).toEqual(range(ROWS).reverse());
    expect(seen.methods).toEqual(['getAll']);
  });

  it('a stream that writes gives the rows that matched when it began', async () => {
    let id = ROWS;
    const growing = db.openStore('rows', (s) =>
      s.eachWhere(query.$limit(50).$and(younger(20))).pipe(
        tap(() => s.insert({ id: id++, age: 0 })),
        count(),
      ),
    );
    expect(await run(growing)).toBe(20);
  });

  it('cut and sorted live answers follow commits too, from the second on', async () => {
    const stable = () => TestBed.inject(ApplicationRef).whenStable();
    const lives = [
      store.watchAll(query.$offset(5).$limit(2)),
      store.watchAll(query.$orderBy('age').$limit(2)),
      store.watchCount(query.$filter((row) => row.age < 10).$limit(100)),
      store.watchCountByKey(query.$index('tags').$offset(1).$limit(1)),
    ].map((each) => record<any>(each));
    await stable();
    await run(store.delete(0));
    await stable();
    const seen = spyOnRequests();
    await run(store.delete(1));
    await stable();
    const [cut, sorted, counted, groups] = lives.map((live) => live.last());
    expect([ids(cut), ids(sorted), counted, groups]).toEqual([
      [7, 8],
      [2, 3],
      8,
      [{ key: 1, count: 499 }],
    ]);
    // One row moves up into the window.
    expect(seen.rows + seen.keys).toBe(1);
  });

  it('live answers read the change, and no more', async () => {
    const stable = () => TestBed.inject(ApplicationRef).whenStable();
    const other = otherTab(definition).db.store('rows');
    const sources = [
      store.watchAll(),
      store.watchCount(younger(1000)),
      store.watchCountByKey(query.$index('tags')),
    ];
    const [list, counted, groups, window] = [
      ...sources,
      store.watchPage(query.$index('age'), { size: 300 }),
    ].map((each) => record<any>(each));
    await Promise.all([stable(), run(other.count())]);
    const seen = spyOnRequests();

    await run(store.upsert(range(500, 1000).map((id) => ({ id, age: 5000 }))));
    await stable();
    expect([list.values.length, groups.last()[0].count, seen.rows + seen.keys]).toEqual([
      2, 375, 0,
    ]);

    await run(other.upsert(range(150, 1500).map((id) => ({ id, age: 900 }))));
    await counted.nth(2);
    await stable();
    expect([counted.last(), list.last()[1500].age, seen.rows + seen.keys]).toEqual([
      1150, 900, 150,
    ]);

    seen.rows = 0;
    await run(store.delete(0));
    await stable();
    expect([counted.last(), ids(window.last().items)]).toEqual([1149, range(300, 1)]);
    expect(window.last().items[0]).toBe(window.values[0].items[1]);
    expect(seen.rows + seen.keys).toBeLessThan(5);
    expect(seen.methods).not.toContain('count');
  });
});
