import { ApplicationRef } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import { combineLatest, firstValueFrom, forkJoin, map, throwError } from 'rxjs';
import { build, chain, row, SEED, share } from '../../../spec-support/arbitraries';
import {
  backend,
  codeOf,
  Db,
  deferred,
  failure,
  ids,
  onCleanup,
  otherTab,
  range,
  record,
  run,
  setup,
  spyOnRequests,
  standard,
  until,
} from '../../../spec-support/harness';

/** Resolves when every live query has caught up with the commits that it knows of. */
const caughtUp = () => TestBed.inject(ApplicationRef).whenStable();

describe('a live query', () => {
  let definition;
  let db: Db;
  let store;
  const write = async (call) => {
    await run(call).catch(() => undefined);
    await caughtUp();
  };
  async function watching(source) {
    const live = record<any>(source);
    await live.nth(1);
    await caughtUp();
    return live;
  }
  function tap() {
    const channel = new BroadcastChannel(`ngx-indexed-db:${definition.name}`);
    onCleanup(() => channel.close());
    return channel;
  }

  beforeEach(async () => {
    definition = standard();
    db = setup(definition);
    store = db.store('rows');
    await write(store.insert(range(12).map((id) => ({ id, age: id }))));
  });

  it('emits now, and after each commit that changes the answer', async () => {
    const [rows, one, count] = await Promise.all(
      [store.watchAll(store.query().$gte(11)), store.watchOne(20), store.watchCount()].map(
        watching,
      ),
    );
    await write(store.insert({ id: 20 }));
    await write(store.update(20, { age: 1 }));
    await write(store.delete(20));
    expect(rows.values.map(ids)).toEqual([[11], [11, 20], [11, 20], [11]]);
    expect(one.values).toEqual([undefined, { id: 20 }, { id: 20, age: 1 }, undefined]);
    expect(count.values).toEqual([12, 13, 12]);
  });

  it('emits nothing for a failed write, a rollback, or a commit that changes nothing', async () => {
    const rich = () => ({
      id: 1,
      at: new Date(1),
      set: new Set([NaN]),
      map: new Map([[{}, /a/g]]),
      bytes: Uint8Array.of(1),
      big: 1n,
    });
    await write(store.upsert(rich()));
    const live = await watching(store.watchAll(store.query().$lt(5)));
    await write(store.insert([{ id: -1 }, { id: 0 }]));
    await write(db.openStore('rows', (s) => s.clear().pipe(map(() => s.abort()))));
    await write(store.upsert(rich()));
    await write(store.upsert(Object.fromEntries(Object.entries(rich()).reverse())));
    await write(store.delete(9));
    await write(db.openStore('rows', (s) => void s.native.put(rich())));
    expect(live.values.length).toBe(1);
  });

  it('notices a change inside every kind of value', async () => {
    const cycle = (n) => {
      const value: any = { n };
      value.self = value;
      return value;
    };
    const values = [
      0,
      -0,
      undefined,
      [],
      [undefined],
      new Array(1),
      {},
      { a: undefined },
      new Date(1),
      new Date(2),
      /a/,
      /a/g,
      new Set([1]),
      new Set([2]),
      new Map([[1, 1]]),
      new Map([[1, 2]]),
      Uint8Array.of(1),
      Uint8Array.of(2),
      Int8Array.of(2),
      cycle(1),
      cycle(2),
      new Blob(['a']),
      new Blob(['b']),
    ];
    const live = await watching(store.watchOne(1));
    for (const value of values) await write(store.upsert({ id: 1, value }));
    expect(live.values.length).toBe(values.length + 1);
    expect(await live.last().value.text()).toBe('b');
  });

  it('emits once for a transaction that deletes all and inserts again', async () => {
    const live = await watching(store.watchAll());
    await write(
      db.openStore('rows', (s) => (s.clear(), s.insert([{ id: 0, age: 0 }, { id: 50 }]))),
    );
    expect(live.values.map(ids)).toEqual([range(12), [0, 50]]);
    expect(live.values[1][0]).toBe(live.values[0][0]);
  });

  it('includes a commit that was under way when it began, or came during its first read', async () => {
    const gate = deferred();
    const written = deferred();
    const early = run(
      db.openStore('rows', (s) =>
        run(s.insert({ id: 20 }))
          .then(() => written.resolve())
          .then(() => gate.promise),
      ),
    );
    await written.promise;
    const live = record<any>(store.watchAll(store.query().$gte(20)));
    const late = run(store.insert({ id: 21 }));
    gate.resolve();
    await Promise.all([early, late]);
    await caughtUp();
    expect(ids(live.last())).toEqual([20, 21]);
  });

  it('emits for a row that was changed in place and saved, and shows only what was saved', async () => {
    const live = await watching(store.watchAll());
    const [mine] = live.last();
    mine.age = 40;
    const saved = write(store.upsert(mine));
    mine.age = 99;
    live.last().reverse();
    await saved;
    expect([live.values.length, live.last()[0]]).toEqual([2, { id: 0, age: 40 }]);
  });

  it('gives rows of any shape as a plain read does', async () => {
    const kinds = { withDate: true, withMap: true, withSet: true, withTypedArray: true };
    const values = fc.anything({ ...kinds, withBigInt: true, withSparseArray: true });
    const [shared, date] = [{ n: 1 }, new Date(5)];
    const cycle: any = {};
    cycle.self = cycle;
    const odd = [
      { a: shared, b: [shared] },
      { a: date, b: date },
      cycle,
      JSON.parse('{ "__proto__": { "n": 1 } }'),
      Object.assign([1], { extra: { n: 1 } }),
      { constructor: 'x' },
      range(2000).map((n) => ({ n })),
    ];
    const all = [...odd, ...fc.sample(values, { seed: SEED, numRuns: 200 })];
    await write(store.clear());
    await write(store.insert(all.map((value, id) => ({ id, value }))));
    const shown = (await watching(store.watchAll())).last();
    // As text, since Jasmine takes two Maps with objects for keys to differ.
    const texts = (rows) => rows.map((each) => fc.stringify(each));
    const read = await run<any[]>(store.getAll());
    expect(texts(shown)).toEqual(texts(read));
    expect(shown[4].value.extra).toEqual({ n: 1 });
    const [objects, dates, loop, proto] = shown.map((each) => each.value);
    expect(objects.a).toBe(objects.b[0]);
    // WebKit itself stores a shared Date as two.
    expect(dates.a === dates.b).toBe(read[1].value.a === read[1].value.b);
    expect(loop.self).toBe(loop);
    expect([Object.keys(proto), proto.n]).toEqual([['__proto__'], undefined]);
  });

  it('emits for a field or a hole that comes or goes, and not for the order of fields', async () => {
    const live = await watching(store.watchAll(store.query().$limit(1)));
    const values = [
      { a: undefined },
      { b: undefined },
      { b: undefined, a: 1 },
      { a: 1 },
      {},
      [],
      Array(2),
      [undefined, undefined],
      { 0: undefined, 1: undefined },
      { a: 1, b: 2 },
    ];
    for (const value of [...values, { b: 2, a: 1 }]) await write(store.upsert({ id: 0, value }));
    expect(live.values.slice(1).map(([each]) => each.value)).toEqual(values);
  });

  it('emits for a change deep inside a row that was made in place and saved', async () => {
    await write(store.upsert({ id: 0, visits: [{ on: new Date(1) }] }));
    const live = await watching(store.watchAll(store.query().$limit(1)));
    live.last()[0].visits[0].on.setTime(2);
    await write(store.upsert(live.last()[0]));
    expect([live.values.length, +live.last()[0].visits[0].on]).toEqual([2, 2]);
  });

  it('keeps the identity of the other rows, with Blobs too, also after a commit elsewhere', async () => {
    await write(store.updateWhere(store.query(), { photo: new Blob(['a']) }));
    const live = await watching(store.watchAll(store.query().$index('age').$desc()));
    await write(store.update(3, { age: 50 }));
    await run(
      otherTab(definition)
        .db.store('rows')
        .update(4, { photo: new Blob(['b']) }),
    );
    await live.nth(3);
    const changed = (n) =>
      ids(live.values[n].filter((value) => !live.values[n - 1].includes(value)));
    expect([changed(1), changed(2), live.last()[0].id]).toEqual([[3], [4], 3]);
  });

  it('moves the eleventh row into a window of ten', async () => {
    const live = await watching(store.watchAll(store.query().$limit(10)));
    await write(store.delete(0));
    expect(ids(live.last())).toEqual(range(10, 1));
  });

  it('shows all of a commit that it could follow only in part, and keeps the other rows', async () => {
    const live = await watching(store.watchAll(store.query().$limit(4)));
    await write(db.openStore('rows', (s) => (s.upsert({ id: 1, age: 50 }), s.deleteMany([0, 2]))));
    expect(live.values.map(ids)).toEqual([range(4), [1, 3, 4, 5]]);
    expect(live.last()[0]).toEqual({ id: 1, age: 50 });
    expect(live.last()[1]).toBe(live.values[0][3]);
  });

  it('shows edits inside its window alone, whatever a subscriber did to the list before', async () => {
    const live = await watching(store.watchAll(store.query().$offset(2).$limit(3)));
    const edit = (age, ...keys) => write(store.upsert(keys.map((id) => ({ id, age }))));
    await edit(20, 3);
    live.last().reverse().pop();
    await edit(21, 1, 5);
    await edit(20, 3);
    expect(live.values.length).toBe(2);
    await edit(22, 1, 4, 4, 2);
    expect(live.last().map(({ age }) => age)).toEqual([22, 20, 22]);
    await write(store.insert({ id: -1 }));
    expect(live.last().map(({ age }) => age)).toEqual([22, 22, 20]);
  });

  it('tells a stored undefined from no row, without reading the list again', async () => {
    const plain = db.store('plain');
    await write(plain.insert('first', 0));
    const live = await watching(plain.watchAll());
    const seen = spyOnRequests();
    await write(plain.upsert(undefined, 1));
    await write(plain.upsert(NaN, 1));
    await write(plain.delete(1));
    expect(live.values).toEqual([['first'], ['first', undefined], ['first', NaN], ['first']]);
    expect(seen.rows).toBe(0);
  });

  it('emits nothing when an equal plain value takes the place of another', async () => {
    await write(db.store('plain').insert(NaN, 1));
    const live = await watching(db.store('plain').watchAll());
    await write(db.openStore('plain', (s) => (s.delete(1), s.insert(NaN, 2))));
    expect(live.values).toEqual([[NaN]]);
  });

  it('shows a generated key', async () => {
    const live = await watching(db.store('numbered').watchAll());
    await write(db.store('numbered').insert({ n: 1 }));
    expect(live.last()).toEqual([{ id: 1, n: 1 }]);
  });

  it('follows a small commit without reading the list, and costs an unwatched store nothing', async () => {
    const live = await watching(store.watchAll());
    const seen = spyOnRequests();
    await write(db.store('plain').upsert('x', 1));
    expect(seen.methods).toEqual(['put']);
    await write(store.upsert({ id: 5 }));
    expect([live.values.length, seen.rows]).toEqual([2, 0]);
  });

  it('sees a write through native, to another store too', async () => {
    const live = await watching(store.watchCount());
    await write(
      db.openStores(
        ['plain', 'rows'],
        (plain) => void plain.native.transaction.objectStore('rows').delete(1),
      ),
    );
    expect(live.values).toEqual([12, 11]);
  });

  it('shares its work between subscribers, and gives a late one no outdated value', async () => {
    const source = store.watchAll();
    const seen = spyOnRequests();
    const [a, b] = await Promise.all([watching(source), watching(source)]);
    expect(await firstValueFrom(source)).toBe(a.last());
    expect([seen.rows, b.last() === a.last()]).toEqual([12, true]);
    await run(store.clear());
    expect(await firstValueFrom(source)).toEqual([]);
  });

  it('gives few emissions for a burst of commits', async () => {
    const live = await watching(store.watchAll());
    await Promise.all(
      range(200, 100).map((id) => run(db.openStore('rows', (s) => s.insert({ id })))),
    );
    await caughtUp();
    expect(live.last().length).toBe(212);
    expect(live.values.length).toBeLessThan(100);
  });

  it('never shows a part of a transaction while two connections write', async () => {
    const total = (rows) => rows.reduce((sum, value) => sum + value.age, 0);
    const live = await watching(store.watchAll());
    const move = async (side: Db, step: number) => {
      for (const i of range(40)) {
        await run(
          side.openStore('rows', (s) => {
            s.update(i % 3, (value) => ({ ...value, age: value.age - step }));
            s.update((i + step) % 4, (value) => ({ ...value, age: value.age + step }));
          }),
        );
      }
    };
    await Promise.all([move(db, 1), move(otherTab(definition).db, 2)]);
    const fresh = JSON.stringify(await run(store.getAll()));
    await until(() => JSON.stringify(live.last()) === fresh);
    expect(new Set(live.values.map(total))).toEqual(new Set([66]));
  });

  it('errors for a bad query, or a filter that throws later', async () => {
    expect(await codeOf(store.watchOne(null))).toBe('invalid-key');
    expect(await codeOf(db.store('nothing').watchCount())).toBe('not-found');
    const live = await watching(
      store.watchAll(store.query().$filter((value) => value.age.toFixed())),
    );
    await write(store.insert({ id: 50 }));
    expect(live.error).toBeInstanceOf(TypeError);
  });

  it('with watch(), runs again after each commit that touches its stores', async () => {
    const live = await watching(
      db.watch(['rows', 'plain'], (rows, plain) => forkJoin([rows.count(), plain.count()])),
    );
    await write(db.store('counted').insert('x'));
    await write(db.store('plain').insert('x', 1));
    await run(otherTab(definition).db.store('rows').clear());
    await live.nth(3);
    expect(live.values).toEqual([
      [12, 0],
      [12, 1],
      [0, 1],
    ]);
    expect(await codeOf(db.watch(['rows'], (rows) => rows.clear()))).toBe('read-only');
    expect((await failure(db.watch([], () => 1))).code).toBe('invalid-argument');
  });

  it('with watch(), emits once when its own read creates the database', async () => {
    const live = await watching(otherTab(standard()).db.watch('rows', (rows) => rows.count()));
    expect(live.values).toEqual([0]);
  });

  describe('between tabs', () => {
    it('tells the first release of no key, and of little for a large commit', async () => {
      const messages: string[] = [];
      tap().onmessage = ({ data }) =>
        data.stores.length && messages.push(JSON.stringify(data.stores));
      await write(store.insert({ id: 'secret', name: 'secret' }));
      await until(() => messages.length > 0);
      await write(store.upsert(range(500).map((id) => ({ id }))));
      await until(() => messages.length > 1);
      expect(messages.join()).not.toContain('secret');
      expect(messages.join().length).toBeLessThan(200);
    });

    it('reads afresh for a message of an unknown shape', async () => {
      const live = await watching(store.watchCount());
      const raw = await run(db.openStore('plain', (s) => s.native.transaction.db));
      for (const [i, message] of [
        null,
        'hello',
        { format: 2 },
        { format: 1, stores: [null] },
      ].entries()) {
        raw.transaction('rows', 'readwrite').objectStore('rows').delete(i);
        tap().postMessage(message);
        expect(await live.nth(i + 2)).toBe(11 - i);
      }
    });

    it('releases its channel when unsubscribed, and completes with its injector', async () => {
      const { db: mine, destroy } = otherTab(definition);
      const close = spyOn(BroadcastChannel.prototype, 'close').and.callThrough();
      record(combineLatest([throwError(() => 1), mine.store('rows').watchAll()]));
      (await watching(mine.store('rows').watchAll())).stop();
      expect(close).toHaveBeenCalledTimes(1);
      const live = await watching(mine.store('rows').watchAll());
      destroy();
      expect([live.completed, close.calls.count(), mine.status()]).toEqual([true, 2, 'closed']);
      expect(record(mine.store('rows').watchAll()).completed).toBeTrue();
    });

    it("keeps the connection for the page's own pagehide listeners", async () => {
      const open = spyOn(backend().indexedDB, 'open').and.callThrough();
      for (const persisted of [false, true]) {
        let saved;
        addEventListener('pagehide', () => (saved = run(store.upsert({ id: 50 }))), { once: true });
        dispatchEvent(new PageTransitionEvent('pagehide', { persisted }));
        await saved;
      }
      expect(open).not.toHaveBeenCalled();
    });

    it('lets go in the back/forward cache, and catches up on return', async () => {
      const live = await watching(store.watchCount());
      const close = spyOn(BroadcastChannel.prototype, 'close').and.callThrough();
      dispatchEvent(new PageTransitionEvent('pagehide', { persisted: true }));
      expect(close).toHaveBeenCalledTimes(1);
      await until(() => db.status() === 'closed');
      await run(otherTab(definition).db.store('rows').delete(1));
      dispatchEvent(new PageTransitionEvent('pageshow', { persisted: true }));
      expect(await live.nth(2)).toBe(11);
    });
  });

  it('equals a fresh read once random writes from two connections stop', async () => {
    const sides = [db, otherTab(definition).db];
    const change = fc.oneof(
      { arbitrary: fc.tuple(fc.constantFrom('upsert', 'upsert', 'insert'), row), weight: 8 },
      {
        arbitrary: fc.tuple(
          fc.constant('delete'),
          row.map((value) => value.id),
        ),
        weight: 4,
      },
      fc.tuple(fc.constant('deleteWhere'), chain),
    );
    const commit = fc.record({
      side: fc.constantFrom(0, 0, 0, 1),
      changes: fc.array(change, { minLength: 1, maxLength: 3 }),
      wait: fc.boolean(),
    });
    const text = (value) => fc.stringify(value);

    const report = await fc.check(
      fc.asyncProperty(
        fc.array(row, { minLength: 10, maxLength: 20 }),
        fc.array(chain, { minLength: 12, maxLength: 12 }),
        fc.array(commit, { minLength: 4, maxLength: 8 }),
        async (rows, chains, commits) => {
          await run(db.openStore('rows', (s) => (s.clear(), s.upsert(rows))));
          const queries = chains.map((steps) => build(store.query(), steps));
          const lives = queries.flatMap((query) => [
            record(store.watchAll(query)),
            record(store.watchCount(query)),
          ]);
          const agree = async () => {
            const fresh = await run(
              forkJoin(queries.flatMap((query) => [store.getAll(query), store.count(query)])),
            );
            await caughtUp();
            return text(lives.map((live) => live.last())) === text(fresh);
          };
          let local = true;
          for (const { side, changes, wait } of commits) {
            local &&= !side;
            const done = write(
              sides[side].openStore('rows', (s: any) =>
                changes.forEach(([method, argument]) =>
                  s[method](
                    method === 'deleteWhere' ? build(s.query(), argument as any) : argument,
                  ),
                ),
              ),
            );
            if (!wait) continue;
            await done;
            if (local && !(await agree())) return false;
          }
          await run(forkJoin(sides.map((side) => side.flush())));
          // The other connection's messages have no event here, so allow them some rounds.
          let agreed = false;
          for (let round = 0; round < 200 && !agreed; round++) agreed = await agree();
          lives.forEach((live) => live.stop());
          return agreed;
        },
      ),
      { seed: SEED, numRuns: share(30), endOnFailure: true },
    );
    expect(fc.defaultReportMessage(report)).toBeUndefined();
  });
});
