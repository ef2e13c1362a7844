import { onWrite } from 'ngx-indexed-db';
import {
  codeOf,
  configure,
  failure,
  ids,
  otherTab,
  range,
  run,
  setup,
  standard,
} from '../../../spec-support/harness';

describe('$orderBy', () => {
  let store;
  let query;
  const sorted = async (values, direction?, collator?) => {
    await run(store.upsert(values.map((value, id) => ({ id, value }))));
    return ids(await run(store.getAll(query.$orderBy((row) => row.value, direction, collator))));
  };
  beforeEach(() => {
    store = setup().store('rows');
    query = store.query();
  });

  it('puts false and true before keys, and what has no order last in both directions', async () => {
    const values = [null, 'a', true, {}, 2, false, undefined, new Date(0), NaN];
    expect(await sorted(values)).toEqual([5, 2, 4, 7, 1, 0, 3, 6, 8]);
    expect(await sorted(values, 'desc')).toEqual([1, 7, 4, 2, 5, 0, 3, 6, 8]);
  });

  it('orders strings by a collator, also inside an array', async () => {
    const german = new Intl.Collator('de');
    expect(await sorted(['Z', 'ä', 'b'], 'asc', german)).toEqual([1, 2, 0]);
    expect(await sorted([['Z'], ['ä'], ['b']], 'asc', german)).toEqual([1, 2, 0]);
  });

  it('reads the page token that it has always written, and no token of another order', async () => {
    await run(store.insert(range(3).map((id) => ({ id, done: true, name: `é${2 - id}` }))));
    const ordered = query.$orderBy('done').$orderBy('none').$orderBy('name');
    const after = 'WzIsIjAyIiwiMDIiLDEsW3RydWUsbnVsbCwiMsOpMCJdLDE5Njk1OTU0ODRd';
    expect((await run<any>(store.page(ordered, { size: 1 }))).next).toBe(after);
    expect(ids((await run<any>(store.page(ordered, { size: 5, after }))).items)).toEqual([1, 0]);
    for (const other of [query, query.$orderBy('done').$orderBy('none').$orderBy('name', 'desc')]) {
      expect(await codeOf(store.page(other, { size: 1, after }))).toBe('invalid-argument');
    }
  });

  it('refuses bad arguments, and passes the error of its function on', async () => {
    await run(store.insert({ id: 1 }));
    for (const args of [[1], ['a', 'down'], ['a', 'asc', 'de'], [async () => 1]]) {
      expect(await codeOf(store.getAll(query.$orderBy(...args)))).toBe('invalid-argument');
    }
    expect(await failure(store.getAll(query.$orderBy((row) => row.no.field)))).toBeInstanceOf(
      TypeError,
    );
  });
});

describe('$or', () => {
  it('matches nothing with no queries, and lets deleteWhere refuse one that matches all', async () => {
    const store = setup().store('rows');
    const query = store.query();
    await run(store.insert({ id: 1 }));
    expect([
      await run(store.getAll(query.$or([]))),
      await run(store.deleteWhere(query.$or([]))),
    ]).toEqual([[], 0]);
    for (const bad of [[query.$eq(2), query], [query.$limit(1)], query, [null]] as any[]) {
      expect(await codeOf(store.deleteWhere(query.$or(bad)))).toBe('invalid-argument');
    }
  });

  it('runs 100 deep, and is refused where it is deeper or doubles without end', async () => {
    const store = setup().store('rows');
    const query = store.query();
    await run(store.insert([{ id: 1 }, { id: 2 }]));
    const nest = (depth, wrap) => range(depth).reduce((inner) => wrap(inner), query.$eq(1));
    expect(await run(store.count(nest(100, (inner) => query.$or([inner]))))).toBe(1);
    for (const deep of [
      nest(20_000, (inner) => query.$or([inner])),
      nest(60, (inner) => query.$or([inner, inner])),
      nest(60, (inner) => inner.$and(inner)),
    ]) {
      expect((await failure(store.count(deep))).message).toMatch(/may nest \$or 100 deep/);
    }
  });
});

describe('insertMissing', () => {
  it('skips taken keys and unique values, those of its own rows too, and reports the rest', async () => {
    configure();
    const reported: unknown[] = [];
    for (const features of [
      [],
      [onWrite('rows', [], (changes) => reported.push(...changes.map((each) => each.key)))],
    ]) {
      const store = otherTab(standard().with(...(features as any[]))).db.store('rows');
      await run(store.insert({ id: 1, email: 'a' }));
      const rows = [
        { id: 1 },
        { id: 2, email: 'a' },
        { id: 3, email: 'b' },
        { id: 3 },
        { id: 4, email: 'b' },
      ];
      expect(await run(store.insertMissing(rows))).toEqual([
        undefined,
        undefined,
        3,
        undefined,
        undefined,
      ]);
      expect(await run(store.getAll())).toEqual([
        { id: 1, email: 'a' },
        { id: 3, email: 'b' },
      ]);
    }
    expect(reported).toEqual([1, 3]);
  });

  it('is all or nothing for any other failure, and lets its transaction go on', async () => {
    const db = setup();
    const error = await failure(
      db.store('rows').insertMissing([{ id: 1 }, { id: 1 }, { id: null }]),
    );
    expect([error.code, error.position]).toEqual(['invalid-key', 2]);
    const keys = db.openStore('rows', async (s) => {
      await run(s.insertMissing([...range(1001), 0].map((id) => ({ id: id % 1000 }))));
      return s.count();
    });
    expect(await run(keys)).toBe(1000);
  });
});
