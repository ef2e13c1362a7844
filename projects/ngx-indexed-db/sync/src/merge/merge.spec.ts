import { memoryBackend, SyncBackend, SyncWrite } from 'ngx-indexed-db/sync';
import {
  afterPush,
  Device,
  device,
  documentOf,
  documentsOf,
  losingReplies,
  pair,
  plant,
  rounds,
  synced,
} from '../../../spec-support/devices';
import { configure, failure, run, until } from '../../../spec-support/harness';

/** Syncs until nothing is left, and gives the rows that both then hold. */
async function converged(a: Device, b: Device) {
  await rounds(a, b, a);
  expect(await b.all()).toEqual(await a.all());
  return a.all();
}

const TALLY = {
  resolve: ({ base, mine, theirs }: any) => ({ ...mine, n: mine.n + theirs.n - base.n }),
};

describe('merging', () => {
  beforeEach(() => configure());

  it('keeps edits to different fields, a removed field among them', async () => {
    const { a, b } = await pair([{ id: 1, x: 0, y: 0, z: 0 }]);
    await a.put({ id: 1, x: 1, y: 0 });
    await b.edit(1, { y: 2, added: undefined });
    expect(await converged(a, b)).toEqual([{ id: 1, x: 1, y: 2, added: undefined }]);
    expect([await a.conflicts(), await b.conflicts()]).toEqual([[], []]);
  });

  it('lets the later push win a field, and keeps each loser until it is dismissed', async () => {
    const { a, b, server } = await pair([{ id: 1, x: 0, y: 0 }]);
    await a.edit(1, { x: 'a', y: 1 });
    await b.edit(1, { x: 'b' });
    expect(await converged(a, b)).toEqual([{ id: 1, x: 'b', y: 1 }]);
    const first = {
      store: 'rows',
      key: 1,
      kept: { id: 1, x: 'b', y: 1 },
      lost: { id: 1, x: 'a', y: 1 },
    };
    expect([await a.conflicts(), await b.conflicts()]).toEqual([[], [first]]);

    await a.edit(1, { x: 'a2' });
    await b.edit(1, { x: 'b2' });
    await converged(a, b);
    b.destroy();
    const again = device(server, b.definition);
    await until(() => again.sync.conflicts().length);
    expect(again.sync.conflicts().map(({ lost }) => lost.x)).toEqual(['a', 'a2']);
    await run(again.sync.dismiss('rows', 1));
    expect(await again.conflicts()).toEqual([]);
  });

  it('sees no conflict in the same edit on both sides', async () => {
    const { a, b } = await pair([{ id: 1, at: new Date(0) }, { id: 2 }]);
    for (const each of [a, b])
      await Promise.all([each.edit(1, { at: new Date(1) }), each.remove(2)]);
    expect(await converged(a, b)).toEqual([{ id: 1, at: new Date(1) }]);
    expect(await b.conflicts()).toEqual([]);
  });

  it('lets an edit beat a delete, whichever comes first', async () => {
    const { a, b } = await pair([{ id: 1 }, { id: 2 }]);
    await Promise.all([a.remove(1), a.edit(2, { x: 1 }), b.edit(1, { x: 1 }), b.remove(2)]);
    const rows = [
      { id: 1, x: 1 },
      { id: 2, x: 1 },
    ];
    expect(await converged(a, b)).toEqual(rows);
    expect(await b.conflicts()).toEqual(
      rows.map((kept) => ({ store: 'rows', key: kept.id, kept, lost: undefined })),
    );
  });

  it('does not bring a row back for a write that changed nothing', async () => {
    const { a, b } = await pair([{ id: 1, x: 0 }]);
    await a.remove(1);
    await b.edit(1, { x: 1 });
    await b.edit(1, { x: 0 });
    expect(await converged(a, b)).toEqual([]);
  });

  it('merges two rows that were made under one key, and takes a bare value whole', async () => {
    const { a, b } = await pair();
    await Promise.all([a.put({ id: 1, x: 1 }), run(a.plain.upsert(['a'], 1))]);
    await Promise.all([b.put({ id: 1, y: 1 }), run(b.plain.upsert(['b'], 1))]);
    expect(await converged(a, b)).toEqual([{ id: 1, x: 1, y: 1 }]);
    expect(await run(a.plain.find(1))).toEqual(['b']);
    expect(await b.conflicts()).toEqual([{ store: 'plain', key: 1, kept: ['b'], lost: ['a'] }]);
  });

  it('leaves the merge to resolve(), which may change its arguments', async () => {
    const calls: unknown[] = [];
    const { a, b } = await pair(
      [
        { id: 1, n: 10 },
        { id: 2, n: 0 },
      ],
      {
        resolve(merge) {
          calls.push(structuredClone(merge));
          const { base, mine, theirs } = merge;
          return mine && theirs && Object.assign(theirs, { n: mine.n + theirs.n - base.n });
        },
      },
    );
    await Promise.all([
      a.edit(1, { n: 11 }),
      a.remove(2),
      b.edit(1, { n: 11 }),
      b.edit(2, { n: 1 }),
    ]);
    expect(await converged(a, b)).toEqual([{ id: 1, n: 12 }]);
    expect(calls).toEqual([
      {
        store: 'rows',
        key: 1,
        base: { id: 1, n: 10 },
        mine: { id: 1, n: 11 },
        theirs: { id: 1, n: 11 },
      },
      { store: 'rows', key: 2, base: { id: 2, n: 0 }, mine: { id: 2, n: 1 }, theirs: undefined },
    ]);
    expect(await b.conflicts()).toEqual([]);
  });

  for (const [fault, resolve, reason] of [
    ['throws', () => JSON.parse('{'), /JSON/],
    ['is async', async ({ mine }) => mine, /at once/],
    ['changes the key', () => ({ id: 9 }), /key disagrees/],
  ] as const) {
    it(`keeps both versions of a row for which resolve() ${fault}`, async () => {
      const { a, b, server } = await pair([{ id: 1 }], { resolve });
      await Promise.all([a.put([{ id: 1, x: 'a' }, { id: 2 }]), b.edit(1, { x: 'b' })]);
      await rounds(a, b);
      expect(await b.rejected()).toEqual([
        { store: 'rows', key: 1, reason: jasmine.stringMatching(reason) },
      ]);
      expect(await b.all()).toEqual([{ id: 1, x: 'b' }, { id: 2 }]);
      expect((await documentsOf(server))['ngx:rows:1'].doc.row.x).toBe('a');
      await run(b.sync.discard('rows', 1));
      expect(await converged(a, b)).toEqual([{ id: 1, x: 'a' }, { id: 2 }]);
    });
  }

  describe('around a push', () => {
    it('merges a change that reaches the server just before it', async () => {
      const { a, b, server } = await pair([{ id: 1 }]);
      await Promise.all([a.edit(1, { x: 1 }), b.edit(1, { y: 1 })]);
      let first = true;
      await a.round({
        ...server,
        async push(writes, request) {
          if (first) await b.round();
          first = false;
          return server.push(writes, request);
        },
      });
      expect((await documentsOf(server))['ngx:rows:1'].doc.row).toEqual({ id: 1, x: 1, y: 1 });
      expect(await converged(a, b)).toEqual([{ id: 1, x: 1, y: 1 }]);
    });

    for (const lost of [false, true]) {
      const answer = lost ? 'is lost' : 'is on its way';
      const during = async (a: Device, server: SyncBackend, write: () => Promise<unknown>) => {
        if (!lost) return a.round(afterPush(server, write));
        await failure(a.round(losingReplies(server)));
        await write();
      };

      it(`keeps an edit of a new row while the answer ${answer}`, async () => {
        const { a, b, server } = await pair();
        await a.put({ id: 1, x: 1 });
        await during(a, server, () => a.edit(1, { x: 2 }));
        expect(await converged(a, b)).toEqual([{ id: 1, x: 2 }]);
        expect(await a.conflicts()).toEqual([]);
      });

      it(`keeps the deletion of a new row while the answer ${answer}`, async () => {
        const { a, b, server } = await pair();
        await a.put({ id: 1 });
        await during(a, server, () => a.remove(1));
        expect(await converged(a, b)).toEqual([]);
      });

      it(`keeps an undo while the answer ${answer}`, async () => {
        const { a, b, server } = await pair([{ id: 1, x: 0 }]);
        await a.edit(1, { x: 1 });
        await during(a, server, () => a.edit(1, { x: 0 }));
        expect(await converged(a, b)).toEqual([{ id: 1, x: 0 }]);
      });
    }

    it('does not apply a write again under any number of later ones', async () => {
      const { a, b, server } = await pair([{ id: 1, x: 0 }]);
      await a.put([{ id: 1, x: 'a' }, { id: 2 }]);
      await failure(a.round(losingReplies(server)));
      await b.round();
      await b.remove(2);
      for (let x = 1; x <= 12; x++) await b.edit(1, { x }).then(() => b.round());
      expect(await converged(a, b)).toEqual([{ id: 1, x: 12 }]);
      expect(await a.conflicts()).toEqual([]);
    });

    it('keeps an undo when the request itself arrives late, even across a resync', async () => {
      const { a, b, server } = await pair([{ id: 1, x: 0 }]);
      let late: readonly SyncWrite[] = [];
      const stalled = {
        ...server,
        push: (writes) => ((late = writes), Promise.reject(new TypeError('Failed'))),
      };
      await a.edit(1, { x: 1 });
      await failure(a.round(stalled));
      await a.edit(1, { x: 0 });
      await failure(a.round(stalled, 'resync'));
      await server.push(late, { signal: new AbortController().signal });
      expect(await converged(a, b)).toEqual([{ id: 1, x: 0 }]);
    });

    it('takes a request that the browser sent twice as one write', async () => {
      const { a, b, server } = await pair([{ id: 1, n: 0 }], {
        resolve: () => ({ id: 1, n: 'merged' }),
      });
      await a.edit(1, { n: 1 });
      await a.round({
        ...server,
        push: (writes, request) =>
          server.push(writes, request).then(() => server.push(writes, request)),
      });
      expect(await converged(a, b)).toEqual([{ id: 1, n: 1 }]);
    });

    it('applies a write once though the server has rejected its repetition', async () => {
      const { a, b, server } = await pair([{ id: 1, n: 100 }], TALLY);
      await a.edit(1, { n: 101 });
      await a.round({
        ...server,
        async push(writes, request) {
          await server.push(writes, request);
          return writes.map(({ id }) => ({ id, status: 'rejected', reason: 'It must go up' }));
        },
      });
      expect([await converged(a, b), await a.rejected()]).toEqual([[{ id: 1, n: 101 }], []]);
    });

    it('sends nothing of a row that was made and deleted offline', async () => {
      const { a, server } = await pair();
      await a.put({ id: 1 });
      await failure(a.round({ ...server, pull: () => Promise.reject(new TypeError('Failed')) }));
      await a.remove(1);
      await a.round();
      expect(await documentsOf(server)).toEqual({});
      await until(() => !a.sync.pending());
    });

    for (const through of ['no round', 'a round', 'a lost reply']) {
      it(`follows put, delete, put, delete with ${through} after each`, async () => {
        const { a, b, server } = await pair();
        for (const row of [{ id: 1, n: 1 }, undefined, { id: 1, n: 2 }, undefined]) {
          await (row ? a.put(row) : a.remove(1));
          if (through === 'no round') continue;
          await (through === 'a round' ? a.round() : failure(a.round(losingReplies(server))));
          await b.round();
          expect(await b.all()).toEqual(row ? [row] : []);
        }
        expect(await converged(a, b)).toEqual([]);
        expect(await a.conflicts()).toEqual([]);
      });
    }
  });

  describe('with a server that is not as it was', () => {
    /** A server under one id, whose contents a spec can swap. */
    function replaceable() {
      let inner = memoryBackend();
      let epoch = 'first';
      const server: SyncBackend = {
        id: 'server',
        pull: async (checkpoint, request) => ({
          ...(await inner.pull(checkpoint, request)),
          epoch,
        }),
        push: (writes, request) => inner.push(writes, request),
      };
      const backUp = async () => Object.values(await documentsOf(inner));
      const replace = async (records: { id: string; doc: unknown }[] = [], newEpoch = epoch) => {
        [inner, epoch] = [memoryBackend(), newEpoch];
        await plant(inner, Object.fromEntries(records.map(({ id, doc }) => [id, doc])));
      };
      return { server, backUp, replace, a: device(server), b: device(server) };
    }

    for (const first of ['ahead', 'behind']) {
      it(`refills one that was made anew, when the device that is ${first} comes first`, async () => {
        const { a, b, server, replace } = replaceable();
        await a.put([{ id: 1, x: 0 }, { id: 2 }, { id: 3 }]);
        await rounds(a, b);
        await Promise.all([a.edit(1, { x: 1 }), a.remove(2), b.put({ id: 4 })]);
        await a.round();
        await replace([], 'second');
        const expected = [{ id: 1, x: 1 }, { id: 3 }, { id: 4 }];
        expect(await (first === 'ahead' ? converged(a, b) : converged(b, a))).toEqual(expected);
        expect([await a.conflicts(), await b.conflicts()]).toEqual([[], []]);
        const fresh = device(server);
        await fresh.round();
        expect(await fresh.all()).toEqual(expected);
      });
    }

    it('keeps a default row deleted, though a device that missed that refills first', async () => {
      const { server, replace } = replaceable();
      const seeded = () =>
        synced().upgradeDatabase(2, (_event, _db, tx) => tx.objectStore('rows').add({ id: 1 }));
      const [a, b] = [device(server, seeded()), device(server, seeded())];
      await rounds(a, b);
      await a.remove(1);
      await a.round();
      await replace([], 'second');
      expect(await converged(b, a)).toEqual([]);
    });

    it('mends a restored one by resync(), with a conflict only where neither row is the later', async () => {
      const { a, b, backUp, replace } = replaceable();
      await a.put([
        { id: 1, x: 0 },
        { id: 2, x: 0 },
      ]);
      await rounds(a, b);
      const backup = await backUp();
      await a.put([{ id: 1, x: 'a' }, { id: 2, x: 'a' }, { id: 3 }]);
      await a.round();
      await replace(backup);
      await b.edit(2, { x: 'b' });
      await b.round(undefined, 'resync');
      await a.round(undefined, 'resync');
      expect(await converged(a, b)).toEqual([{ id: 1, x: 'a' }, { id: 2, x: 'a' }, { id: 3 }]);
      expect((await a.conflicts()).map(({ lost }) => lost)).toEqual([{ id: 2, x: 'b' }]);
      expect(await b.conflicts()).toEqual([]);
    });

    it('lists a conflict where resolve() would have no base to go by', async () => {
      const { server, replace } = replaceable();
      const [a, b] = [device(server, synced(TALLY)), device(server, synced(TALLY))];
      await a.put({ id: 1, n: 100 });
      await rounds(a, b);
      await Promise.all([a.edit(1, { n: 101 }), b.edit(1, { n: 102 })]);
      await a.round();
      await replace([], 'second');
      expect(await converged(b, a)).toEqual([{ id: 1, n: 101 }]);
      expect((await a.conflicts()).map(({ lost }) => lost.n)).toEqual([102]);
    });

    it('pulls everything by itself when a conflict has no explanation in the feed', async () => {
      const { a, b, replace } = replaceable();
      await a.put([{ id: 1 }, { id: 2 }]);
      await a.round();
      await replace();
      await a.edit(1, { x: 1 });
      expect(await converged(a, b)).toEqual([{ id: 1, x: 1 }, { id: 2 }]);
    });

    it('gives up on a row for which the server knows no answer but a conflict', async () => {
      const { a, b, server } = await pair();
      await a.put([{ id: 1 }, { id: 2 }]);
      await a.round({
        ...server,
        push: async (writes, request) => [
          { id: 'ngx:rows:1', status: 'conflict' },
          ...(await server.push(
            writes.filter(({ id }) => id !== 'ngx:rows:1'),
            request,
          )),
        ],
      });
      await b.round();
      expect([await b.all(), (await a.rejected()).map(({ key }) => key)]).toEqual([
        [{ id: 2 }],
        [1],
      ]);
    });

    it('changes nothing for a feed that starts again, or for a resync of the same server', async () => {
      const { a, b, server } = await pair([{ id: 1, x: 0 }, { id: 2 }]);
      await Promise.all([a.remove(2), b.edit(1, { x: 1 })]);
      await rounds(a, b);
      await a.round({ ...server, pull: (_checkpoint, request) => server.pull(undefined, request) });
      const before = await documentsOf(server);
      await b.round(server, 'resync');
      expect(await converged(a, b)).toEqual([{ id: 1, x: 1 }]);
      expect([await documentsOf(server), await b.conflicts()]).toEqual([before, []]);
    });

    it('keeps its row against an older version from a late node', async () => {
      const { a, b, server } = await pair([{ id: 1, x: 0 }]);
      const old = Object.values(await documentsOf(server));
      await a.edit(1, { x: 1 });
      await rounds(a, a);
      let late = true;
      await a.round({
        ...server,
        async pull(checkpoint, request) {
          const page = await server.pull(late ? checkpoint : undefined, request);
          const records = late ? old : page.records;
          late = false;
          return { ...page, records };
        },
      });
      expect(await converged(a, b)).toEqual([{ id: 1, x: 1 }]);
    });

    it('exchanges nothing with another backend until resync(), and then merges', async () => {
      const { a } = await pair([{ id: 1, x: 'a' }, { id: 2 }]);
      const other = memoryBackend();
      await plant(other, {
        'ngx:rows:1': documentOf({ id: 1, x: 'other' }),
        'ngx:rows:3': documentOf({ id: 3 }),
      });
      const calls = [
        spyOn(other, 'pull').and.callThrough(),
        spyOn(other, 'push').and.callThrough(),
      ];
      a.connect(other);
      await until(() => a.sync.status() === 'failed');
      expect((await failure(a.sync.syncNow())).message).toContain('resync()');
      expect(calls.map((spy) => spy.calls.count())).toEqual([0, 0]);

      await run(a.sync.resync());
      const c = device(other, synced());
      await c.round();
      expect(await c.all()).toEqual([{ id: 1, x: 'a' }, { id: 2 }, { id: 3 }]);
      expect((await a.conflicts()).map(({ lost }) => lost)).toEqual([{ id: 1, x: 'other' }]);
    });

    it('does not belong to a backend that it never reached', async () => {
      const server = memoryBackend();
      const a = device(server);
      await failure(
        a.round({ ...server, id: 'typo', pull: () => Promise.reject(new Error('404')) }),
      );
      await expectAsync(a.round()).toBeResolved();
    });
  });
});
