import { forkJoin, switchMap } from 'rxjs';
import { all, Db, ids, pause, range, run, setup } from '../../../spec-support/harness';

describe('a call as the AngularJS library took it', () => {
  let db: Db;
  beforeEach(async () => {
    db = setup();
    await run(db.store('rows').insert(range(4).map((id) => ({ id, age: 10 - id }))));
  });

  it('finds the first row in a key range', async () => {
    const find = (s) =>
      forkJoin([
        s.find(IDBKeyRange.lowerBound(1, true)),
        s.findBy('age', IDBKeyRange.bound(8, 9)),
        s.find(IDBKeyRange.upperBound(-1)),
      ]);
    for (const call of [find(db.store('rows')), db.openStore('rows', find)]) {
      expect(ids(await run(call))).toEqual([2, 2, undefined]);
    }
  });

  it('takes null for no bound, and undefined for no index', async () => {
    const store = db.store('rows');
    const streams = [
      store.each({ beginKey: null, endKey: 1 }),
      store.eachBy('age', { beginKey: 9, endKey: null }),
      store.eachBy(undefined, { beginKey: 2, direction: 'prev' }),
    ];
    expect((await Promise.all(streams.map(all))).map(ids)).toEqual([
      [0, 1],
      [1, 0],
      [3, 2],
    ]);
  });

  it('waits for databaseInfo() inside a callback that a closing is waiting for', async () => {
    const waiting = run(db.openStore('rows', () => pause().then(() => db.databaseInfo())));
    await run(db.closeDatabase());
    expect([(await waiting).version, db.status()]).toEqual([1, 'closed']);
  });

  it('waits for databaseInfo() inside a callback, also behind calls that share a transaction', async () => {
    const writing = db.openStore('rows', (s) => {
      for (const id of [20, 21]) db.store('rows').insert({ id }).subscribe();
      return s.insert({ id: 9 }).pipe(
        switchMap(() => db.databaseInfo()),
        switchMap(({ version }) => s.insert({ id: 10 + version })),
      );
    });
    expect(await run(writing)).toBe(11);
    expect(await run(db.store('rows').getAllKeys())).toEqual([0, 1, 2, 3, 9, 11, 20, 21]);
  });
});
