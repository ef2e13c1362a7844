import { memoryBackend, SyncBackend, syncedStores, SyncResult } from 'ngx-indexed-db/sync';
import {
  afterPush,
  device,
  documentsOf,
  pair,
  plant,
  rounds,
  synced,
} from '../../../spec-support/devices';
import { codeOf, configure, failure, ids, range, run, until } from '../../../spec-support/harness';

/** The server, with a validation that takes no row with `bad` in it. */
const picky = (server: SyncBackend): SyncBackend => ({
  ...server,
  async push(writes, request) {
    const bad = writes.filter(({ doc }) => doc['row']?.bad);
    return [
      ...bad.map(({ id }): SyncResult => ({ id, status: 'rejected', reason: 'Too bad' })),
      ...(await server.push(
        writes.filter((write) => !bad.includes(write)),
        request,
      )),
    ];
  },
});

describe('a rejected row', () => {
  beforeEach(() => configure());

  async function withRejections() {
    const { a, b, server } = await pair([{ id: 1, x: 0 }]);
    await a.put([{ id: 1, x: 0, bad: true }, { id: 2, bad: true }, { id: 3 }]);
    await a.round(picky(server));
    return { a, b, server };
  }

  it('stays on the device, is not sent again, and holds up no other', async () => {
    const { a, b, server } = await withRejections();
    await rounds(a, b);
    expect(await a.rejected()).toEqual(
      [1, 2].map((key) => ({ store: 'rows', key, reason: 'Too bad' })),
    );
    expect([ids(await a.all()), await b.all()]).toEqual([
      [1, 2, 3],
      [{ id: 1, x: 0 }, { id: 3 }],
    ]);
    a.connect(picky(server));
    await until(() => a.sync.status() === 'synced');
    expect(a.sync.pending()).toBe(0);
  });

  it('is listed by the time that syncNow() emits, and gone by the time that discard() does', async () => {
    const { a, server } = await pair();
    a.connect(picky(server));
    const shown = () => [a.sync.status(), a.sync.pending(), a.sync.rejected().length];
    await a.put({ id: 1, bad: true });
    await run(a.sync.syncNow());
    expect(shown()).toEqual(['synced', 0, 1]);
    await run(a.sync.discard('rows', 1));
    expect(shown()).toEqual(['synced', 0, 0]);
  });

  it('is listed, and the rows that wait are counted, by the time that syncNow() fails', async () => {
    const { a, server } = await pair();
    await a.put({ id: 1 });
    await failure(a.sync.syncNow());
    expect(a.sync.pending()).toBe(1);
    await a.put({ id: 2, file: new Blob([]) });
    await failure(a.round({ ...server, push: () => Promise.reject(new TypeError('Offline')) }));
    expect([a.sync.pending(), a.sync.rejected().length]).toEqual([1, 1]);
  });

  it('leaves the list with a new edit, or with retry()', async () => {
    const { a, b } = await withRejections();
    await a.edit(1, { bad: false });
    await run(a.sync.retry('rows', 2));
    expect(await a.rejected()).toEqual([]);
    await rounds(a, b);
    expect([await b.all(), await a.rejected()]).toEqual([await a.all(), []]);
  });

  it("goes back to the server's row with discard(), which touches no other row", async () => {
    const { a, b } = await withRejections();
    await a.edit(3, { x: 1 });
    for (const key of [1, 2, 3, 4]) await run(a.sync.discard('rows', key));
    const expected = [
      { id: 1, x: 0 },
      { id: 3, x: 1 },
    ];
    expect([await a.all(), await a.rejected()]).toEqual([expected, []]);
    await rounds(a, b);
    expect(await b.all()).toEqual(expected);
  });

  describe('that an earlier server had taken', () => {
    const BAD = { id: 1, bad: true };
    /** The server goes back to when it had `kept`, and then turns picky. */
    async function restored(kept: unknown[]) {
      const { a, server } = await pair(kept);
      const backup = Object.values(await documentsOf(server)).map(({ id, doc }) => [id, doc]);
      await a.put(BAD);
      await a.round();
      const strict = picky(memoryBackend());
      await plant(strict, Object.fromEntries(backup));
      await a.round(strict, 'resync');
      expect((await a.rejected()).length).toBe(1);
      const discard = async () => {
        await run(a.sync.discard('rows', 1));
        await a.round(strict);
        return [await a.all(), (await a.rejected()).length, a.sync.pending()];
      };
      return { a, strict, discard };
    }

    for (const [outcome, kept] of [
      ["goes back to this server's older row", [{ id: 1, x: 0 }]],
      ['goes away if this server has none', []],
    ] as [string, unknown[]][]) {
      it(`${outcome}, with discard()`, async () => {
        const { a, strict, discard } = await restored(kept);
        const before = await documentsOf(strict);
        expect(await discard()).toEqual([kept, 0, 0]);
        expect([await documentsOf(strict), await a.conflicts()]).toEqual([before, []]);
      });
    }

    for (const more of [true, new Blob([])]) {
      it(`is offered again when only a later edit, of type ${typeof more}, is discarded`, async () => {
        const { a, strict, discard } = await restored([{ id: 1, x: 0 }]);
        await a.edit(1, { more });
        await a.round(strict);
        expect(await discard()).toEqual([[BAD], 1, 0]);
      });
    }

    it('goes away after discard() if the server has a tombstone by then', async () => {
      const { a, strict } = await restored([{ id: 1, x: 0 }]);
      await run(a.sync.discard('rows', 1));
      const records = [{ id: 'ngx:rows:1', doc: null }];
      await a.round({ ...strict, pull: async () => ({ records, checkpoint: '9', more: false }) });
      expect([await a.all(), await a.conflicts()]).toEqual([[], []]);
    });
  });

  it('goes away with discard() if it is a default that the server never had', async () => {
    const seeded = synced().upgradeDatabase(2, (_event, _db, tx) =>
      tx.objectStore('rows').add({ id: 1, bad: true }),
    );
    const a = device(picky(memoryBackend()), seeded);
    await a.round();
    await run(a.sync.discard('rows', 1));
    await a.round();
    expect([await a.all(), await a.rejected()]).toEqual([[], []]);
  });

  it('is not one whose old copy upgrade() throws on, and can be discarded all the same', async () => {
    const { a, b, server } = await pair(range(4).map((id) => ({ id })));
    b.destroy();
    await a.put(range(2).map((id) => ({ id, tags: 'x,y' })));
    await a.round();
    const upgrade = (row) => ({ ...row, tags: row.tags.split(',') });
    const newer = device(
      picky(server),
      b.definition.with(syncedStores(3, ['rows'], { rowVersion: 2, upgrade })),
    );
    await newer.put([1, 2].map((id) => ({ id, tags: ['mine'] })));
    await newer.put({ id: 3, bad: true });
    await newer.round();
    expect((await newer.all()).map(({ tags }) => tags)).toEqual([
      ['x', 'y'],
      ['mine'],
      ['mine'],
      undefined,
    ]);
    expect((await newer.conflicts()).map(({ lost }) => lost)).toEqual([
      { id: 1, tags: ['x', 'y'] },
    ]);
    expect((await newer.rejected()).map(({ key }) => key)).toEqual([3]);
    await run(newer.sync.discard('rows', 3));
    await newer.round();
    // The server's row is the one that upgrade() throws on.
    expect(ids(await newer.all())).toEqual([0, 1, 2]);
    expect((await newer.rejected())[0].reason).toContain("Cannot take the server's row");
    expect((await documentsOf(server))['ngx:rows:3'].doc.row).toEqual({ id: 3 });
  });

  it('takes a later row in a resync, though upgrade() throws on its old copy', async () => {
    const { a, b, server } = await pair([{ id: 1, y: 0 }]);
    b.destroy();
    await a.put({ id: 1, y: 1 });
    await a.round();
    const upgrade = (row) => (row.y ? row : row.missing.field);
    const definition = b.definition.with(syncedStores(3, ['rows'], { rowVersion: 2, upgrade }));
    const newer = device(server, definition);
    await newer.round(server, 'resync');
    expect([await newer.all(), await newer.conflicts()]).toEqual([[{ id: 1, y: 1 }], []]);
  });

  it("keeps its edit when the server's row changes", async () => {
    const { a, b, server } = await withRejections();
    await b.edit(1, { x: 1 });
    await b.round();
    await a.round(picky(server));
    expect((await a.all())[0]).toEqual({ id: 1, x: 1, bad: true });
    await run(a.sync.discard('rows', 1));
    expect((await a.all())[0]).toEqual({ id: 1, x: 1 });
  });

  it('is not listed if it was mended while the answer was on its way', async () => {
    const { a, b, server } = await pair();
    await a.put({ id: 1, bad: true });
    await a.round(afterPush(picky(server), () => a.put({ id: 1 })));
    await rounds(a, b);
    expect([await a.rejected(), await b.all()]).toEqual([[], [{ id: 1 }]]);
  });

  it('is one that cannot be encoded, and the reason gives the path', async () => {
    const { a, b } = await pair();
    const cycle: any = { id: 2, parts: [{}] };
    cycle.parts[0].owner = cycle;
    await a.put([
      { id: 1, photos: [{ file: new Blob(['x']) }] },
      cycle,
      { id: 3, text: 'x'.repeat(8e6) },
      { id: 4 },
    ]);
    await rounds(a, b);
    expect((await a.rejected()).map(({ reason }) => reason)).toEqual([
      'Cannot send the row: row.photos[0].file is of type Blob',
      'Cannot send the row: row.parts[0].owner is part of a cycle',
      'Cannot send the row: row takes more than 8000000 characters',
    ]);
    expect([ids(await a.all()), ids(await b.all())]).toEqual([[1, 2, 3, 4], [4]]);
  });

  it('can be a huge one, which goes in a push of its own', async () => {
    const { a, server } = await pair();
    const sizes: number[] = [];
    await a.put(range(100).map((id) => ({ id, text: id === 40 ? 'x'.repeat(2e6) : '' })));
    await a.round(afterPush(server, (writes) => sizes.push(writes.length)));
    expect(sizes).toEqual([40, 1, 59]);
  });

  it('is not one that the server leaves unanswered, which holds up no other either', async () => {
    const { a, server } = await pair();
    await Promise.all([a.put({ id: 1 }), run(a.plain.upsert('later', 1))]);
    const push: SyncBackend['push'] = (writes, request) =>
      server.push(
        writes.filter(({ id }) => id !== 'ngx:rows:1'),
        request,
      );
    expect((await failure(a.round({ ...server, push }))).message).toContain('ngx:rows:1');
    expect(Object.keys(await documentsOf(server))).toEqual(['ngx:plain:1']);
    expect([a.sync.pending(), a.sync.rejected()]).toEqual([1, []]);
  });

  it('cannot be named by a store that is not synced, or by no key', async () => {
    const { a } = await pair();
    expect(await codeOf(a.sync.retry('local', 1))).toBe('invalid-argument');
    expect(await codeOf(a.sync.discard('rows', undefined))).toBe('invalid-argument');
  });
});
