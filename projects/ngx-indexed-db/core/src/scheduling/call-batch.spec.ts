import fc from 'fast-check';
import { forkJoin } from 'rxjs';
import { SEED, share } from '../../../spec-support/arbitraries';
import {
  classes,
  Db,
  otherTab,
  range,
  record,
  run,
  setup,
  standard,
} from '../../../spec-support/harness';

const outcome = (source) =>
  run(source).then(
    (value) => ({ value }),
    (error) => ({ error: [error.code ?? error.message, error.position] }),
  );

describe('one-call operations', () => {
  it('are cold, and capture their values when subscribed', async () => {
    const store = setup().store('counted');
    const row = { n: 1 };
    const insert = store.insert(row);
    const writes = [2, 3].map((n) => ((row.n = n), run(insert)));
    row.n = 4;
    await Promise.all(writes);
    expect(await run(store.getAll())).toEqual([{ n: 2 }, { n: 3 }]);
  });

  it('share a transaction for each store, and wait for no timer', async () => {
    const db = setup();
    await run(db.databaseInfo());
    const transaction = spyOn(classes.IDBDatabase.prototype, 'transaction').and.callThrough();
    const done = run(
      forkJoin(
        range(50).flatMap((id) => [db.store('rows').insert({ id }), db.store('plain').find(id)]),
      ),
    );
    await Promise.resolve();
    expect(transaction.calls.allArgs().map((args) => args.slice(0, 2))).toEqual([
      [['rows'], 'readwrite'],
      [['plain'], 'readonly'],
    ]);
    await done;
  });

  it('answer in order, and one that fails takes no other with it', async () => {
    const store = setup().store('rows');
    const answers: unknown[] = [];
    const calls = [1, 2, 1, 3, 2].map((id) =>
      outcome(store.insert({ id })).then((answer) => answers.push(answer)),
    );
    await Promise.all(calls);
    const taken = { error: ['constraint', undefined] };
    expect(answers).toEqual([{ value: 1 }, { value: 2 }, taken, { value: 3 }, taken]);
  });

  it('fail alone when only their commit fails', async () => {
    const store = setup().store('rows');
    await run(store.count());
    const { put } = classes.IDBObjectStore.prototype;
    spyOn(classes.IDBObjectStore.prototype, 'put').and.callFake(function (
      this: IDBObjectStore,
      row,
    ) {
      const request = put.call(this, row);
      if (row.huge) {
        this.transaction.commit = () => undefined;
        request.addEventListener('success', () => this.transaction.abort());
      }
      return request;
    });
    const answers = await Promise.all(
      range(9).map((id) => outcome(store.upsert({ id, huge: id === 6 }))),
    );
    expect(answers.map((answer) => 'error' in answer)).toEqual(range(9).map((id) => id === 6));
    expect(await run(store.count())).toBe(8);
  });

  it('fail alone when the browser chokes on their value', async () => {
    const store = setup().store('rows');
    await run(store.count());
    const { put } = classes.IDBObjectStore.prototype;
    spyOn(classes.IDBObjectStore.prototype, 'put').and.callFake(function (
      this: IDBObjectStore,
      row,
    ) {
      if (row.id === 1) throw new DOMException('too large', 'UnknownError');
      return put.call(this, row);
    });
    await Promise.all(range(3).map((id) => outcome(store.upsert({ id }))));
    expect(await run(store.getAllKeys())).toEqual([0, 2]);
  });

  it('go on when a neighbour unsubscribes', async () => {
    const store = setup().store('rows');
    record(store.count()).stop();
    const reads = [record(store.count()), record(store.count())];
    reads[0].stop();
    record(store.insert({ id: 1 })).stop();
    expect([await reads[1].nth(1), await run(store.count())]).toEqual([0, 1]);
  });

  it('in any burst give what they give one by one, and run no function twice', async () => {
    let generated = [0, 0];
    let called = [0, 0];
    const define = (side) => standard().generateKeys('rows', () => `key ${generated[side]++}`);
    const sides = [setup(define(0)), otherTab(define(1)).db];

    const id = fc.oneof({ arbitrary: fc.nat(4), weight: 9 }, fc.constantFrom(undefined, null));
    const row = fc.record({ id, email: fc.nat(6) });
    const call = fc.record({
      kind: fc.constantFrom(
        'insert',
        'insert',
        'upsert',
        'upsert',
        'bulk',
        'update',
        'updateFn',
        'delete',
        'deleteWhere',
        'find',
        'getAll',
        'filter',
        'openStore',
        'both',
      ),
      name: fc.constantFrom('rows', 'rows', 'numbered'),
      row,
      rows: fc.array(row, { maxLength: 3 }),
    });
    const start = (db: Db, side: number, { kind, name, row, rows }) => {
      const store = db.store(name);
      const counted = (value) => (called[side]++, value);
      return outcome(
        {
          insert: () => store.insert(row),
          upsert: () => store.upsert(row),
          bulk: () => store.insert(rows),
          update: () => store.update(row.id, { email: row.email }),
          updateFn: () => store.update(row.id, (old) => counted({ ...old, email: old.email + 1 })),
          delete: () => store.delete(row.id),
          deleteWhere: () => store.deleteWhere(store.query().$lt(row.id)),
          find: () => store.find(row.id),
          getAll: () => store.getAll(),
          filter: () => store.count(store.query().$filter(counted)),
          openStore: () => db.openStore(name, (s) => counted(s.upsert(row))),
          both: () =>
            db.openStores(['rows', 'numbered'], (a, b) =>
              forkJoin([a.getAll(), b.insert(counted(row))]),
            ),
        }[kind](),
      );
    };
    const state = (db: Db) =>
      run(db.openAllStores((...stores) => forkJoin(stores.map((s) => s.getAll()))));

    await fc.assert(
      fc.asyncProperty(
        fc.array(call, { minLength: 2, maxLength: 25, size: 'max' }),
        async (calls) => {
          // New stores would be slow to make, so the key generators just go on, in step.
          await Promise.all(
            sides.map((db) =>
              run(db.openAllStores((...stores) => stores.forEach((s) => s.clear()))),
            ),
          );
          generated = [0, 0];
          called = [0, 0];
          const together = await Promise.all(calls.map((each) => start(sides[0], 0, each)));
          const oneByOne: unknown[] = [];
          for (const each of calls) oneByOne.push(await start(sides[1], 1, each));
          const [actual, expected] = [
            [together, await state(sides[0]), called[0], generated[0]],
            [oneByOne, await state(sides[1]), called[1], generated[1]],
          ].map((value) => JSON.stringify(value));
          if (actual !== expected) throw new Error(`${actual} is not ${expected}`);
        },
      ),
      { seed: SEED, numRuns: share(60), endOnFailure: true, includeErrorInReport: true },
    );
    expect(await state(sides[0])).toEqual(await state(sides[1]));
  });
});
