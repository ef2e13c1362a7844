import { ApplicationRef } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import { firstValueFrom, forkJoin, skip } from 'rxjs';
import { SEED, share } from '../../../spec-support/arbitraries';
import {
  blank,
  codeOf,
  deferred,
  ids,
  onCleanup,
  otherTab,
  range,
  rawOpen,
  record,
  run,
  setup,
  spyOnRequests,
  standard,
  until,
} from '../../../spec-support/harness';

const caughtUp = () => TestBed.inject(ApplicationRef).whenStable();

describe('a live query', () => {
  it('adds no request to the transaction of a write', async () => {
    const db = setup();
    const store = db.store('rows');
    await run(store.insert(range(4).map((id) => ({ id }))));
    const lives = [record(store.watchAll()), record(store.watchCount())];
    await caughtUp();
    const seen = spyOnRequests();
    await run(store.upsert({ id: 0, age: 1 }));
    await run(store.deleteMany([1, 2]));
    await run(db.openStore('rows', (s) => s.upsert([{ id: 3 }, { id: 4 }])));
    await caughtUp();
    expect(seen.methods).toEqual(['put', 'delete', 'delete', 'put', 'put']);
    expect([ids(lives[0].last() as any), lives[1].last()]).toEqual([[0, 3, 4], 3]);
  });

  it('hears of a commit whose writer did not live to report it', async () => {
    const definition = standard();
    const store = setup(definition).store('rows');
    const live = record(store.watchAll());
    await live.nth(1);
    const writer = otherTab(definition).db;
    const { postMessage } = BroadcastChannel.prototype;
    spyOn(BroadcastChannel.prototype, 'postMessage').and.callFake(function (
      this: BroadcastChannel,
      message,
    ) {
      if (!message.ended) postMessage.call(this, message);
    });
    await run(writer.store('rows').insert({ id: 1 }));
    expect(ids(await live.nth(2))).toEqual([1]);
    await run(writer.openStore('rows', async (s) => void (await run(s.insert({ id: 2 })))));
    expect(ids(await live.nth(3))).toEqual([1, 2]);
  });

  it('is told anew of a commit that follows a slow one', async () => {
    const store = setup().store('rows');
    await run(store.count());
    const post = spyOn(BroadcastChannel.prototype, 'postMessage').and.callThrough();
    const now = spyOn(performance, 'now').and.returnValue(0);
    const first = run(store.insert({ id: 1 }));
    await Promise.resolve();
    now.and.returnValue(1000);
    await Promise.all([first, run(store.insert({ id: 2 }))]);
    expect(post.calls.allArgs().filter(([message]) => message.coming).length).toBe(2);
  });

  it("follows another tab's commit with no timer running", async () => {
    const definition = standard();
    const rows = setup(definition).store('rows').watchAll();
    await record(rows).nth(1);
    await caughtUp();
    const writer = otherTab(definition).db.store('rows');
    await run(writer.count());
    jasmine.clock().install();
    onCleanup(() => jasmine.clock().uninstall());
    const heard = firstValueFrom(rows.pipe(skip(1)));
    await run(writer.insert({ id: 1 }));
    expect(ids(await heard)).toEqual([1]);
  });

  it("does not run again for another tab's write that is refused", async () => {
    const definition = standard();
    const db = setup(definition);
    await run(db.store('rows').insert({ id: 1 }));
    const live = record(db.watch('rows', (s) => s.count()));
    await live.nth(1);
    await caughtUp();
    const other = otherTab(definition).db.store('rows');
    expect(await codeOf(other.insert({ id: 1 }))).toBe('constraint');
    await run(other.insert({ id: 2 }));
    expect(await live.nth(2)).toBe(2);
  });

  it("outlasts another connection's long upgrade", async () => {
    const gate = deferred();
    const began = deferred();
    const definition = standard().upgradeDatabase(2, () => (began.resolve(), gate.promise));
    const upgrade = run(setup(definition, { idleTimeout: 30_000 }).databaseInfo());
    await began.promise;
    const { db } = otherTab(definition, { openTimeout: 50 });
    const lives = [record(db.store('rows').watchCount()), record(db.watch('rows', () => 0))];
    for (let i = 0; i < 2; i++) expect(await codeOf(db.databaseInfo())).toBe('timeout');
    expect(db.status()).toBe('opening');
    gate.resolve();
    await upgrade;
    expect(await Promise.all(lives.map((live) => live.nth(1)))).toEqual([0, 0]);
  });

  it('outlasts a connection that blocks its upgrade', async () => {
    const first = standard();
    await run(setup(first).databaseInfo());
    const foreign = await rawOpen(first.name);
    const { db } = otherTab(
      first.upgradeDatabase(2, () => undefined),
      { openTimeout: 200 },
    );
    const live = record(db.store('rows').watchCount());
    await until(() => db.status() === 'blocked');
    expect([await codeOf(db.databaseInfo()), db.status()]).toEqual(['blocked', 'blocked']);
    foreign.close();
    expect(await live.nth(1)).toBe(0);
  });

  it('does not outlast the timeout of its own callback', async () => {
    const db = setup(standard(), { idleTimeout: 20 });
    expect(await codeOf(db.watch('rows', () => new Promise(() => undefined)))).toBe('timeout');
  });

  it('equals a fresh read over odd values and index shapes', async () => {
    const paths = ['v', 'v.size', 'v.length', 'v.name', 'v.type', 'v.a', 'v.a.length', 'v.message'];
    const shapes: [string | string[], boolean][] = [
      ...paths.map((path) => [path, false] as [string, boolean]),
      ['v', true],
      ['v.a', true],
      [['v', 'id'], false],
      [['id', 'v.length'], false],
    ];
    const store = setup(
      blank().upgradeDatabase(1, (_event, db) => {
        const rows = db.createObjectStore('rows', { keyPath: 'id' });
        shapes.forEach(([path, multiEntry], i) => rows.createIndex(`${i}`, path, { multiEntry }));
      }),
    ).store('rows');
    class Sized {
      get size() {
        return 3;
      }
    }
    const leaf = fc.constantFrom<unknown>(
      ...[0, -0, 1, NaN, '', 'ab', null, undefined, true, 1n, new Date(1), new Date(NaN), /a/],
      ...[new Set([1]), new Map([[1, 2]]), new Sized(), new Error('m'), Object('ab'), Object(1)],
      ...[Uint8Array.of(1, 2), new ArrayBuffer(1), new DataView(new ArrayBuffer(2))],
      ...[new Blob(['a'], { type: 'a/b' }), new File(['ab'], 'n'), { size: 1, length: 2 }],
      Object.assign(new Array(3), { 1: 'a' }),
      Object.assign([1], { a: 2, size: 5 }),
    );
    const list = (item) => fc.array(item, { maxLength: 3 });
    const value = fc.oneof(leaf, list(leaf), list(fc.oneof(leaf, list(leaf))));
    const row = fc.record({ id: fc.nat(5), v: fc.oneof(value, fc.record({ a: value })) });

    const queries = shapes.map((_, i) => store.query().$index(`${i}`));
    const lists = queries.map((query) => record<any>(store.watchAll(query)));
    const counts = queries.map((query) => record(store.watchCount(query)));
    onCleanup(() => [...lists, ...counts].forEach((live) => live.stop()));
    await caughtUp();
    let listed = 0;
    const report = await fc.check(
      fc.asyncProperty(row, async (written) => {
        await run(store.upsert(written));
        await caughtUp();
        const fresh = await run(forkJoin(queries.map((query) => store.getAllKeys(query))));
        listed += fresh.flat().length;
        return (
          JSON.stringify([
            lists.map((live) => ids(live.last())),
            counts.map((live) => live.last()),
          ]) === JSON.stringify([fresh, fresh.map((keys) => keys.length)])
        );
      }),
      { seed: SEED, numRuns: share(150), endOnFailure: true },
    );
    expect(fc.defaultReportMessage(report)).toBeUndefined();
    expect(listed).toBeGreaterThan(share(500));
  });
});
