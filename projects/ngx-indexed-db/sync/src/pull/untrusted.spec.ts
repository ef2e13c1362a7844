import { onWrite } from 'ngx-indexed-db';
import { memoryBackend, SyncBackend, syncedStores } from 'ngx-indexed-db/sync';
import {
  device,
  documentOf,
  documentsOf,
  losingReplies,
  pair,
  plant,
  rounds,
  synced,
  unsynced,
} from '../../../spec-support/devices';
import {
  configure,
  failure,
  ids,
  range,
  run,
  uniqueName,
  until,
} from '../../../spec-support/harness';

const nested = (depth: number) => range(depth).reduce<unknown>((inner) => [inner], 0);

describe('what the server sends', () => {
  beforeEach(() => configure());

  const MALFORMED: Record<string, [doc: unknown, reason: RegExp]> = {
    'no document': ['text', /no synced row/],
    'no row': [{ format: 1, store: 'rows', key: 1 }, /no synced row/],
    'a row that is no object': [documentOf({ id: 1 }, { row: 5 }), /disagrees with its row/],
    'another key in the row': [documentOf({ id: 2 }, { key: 1 }), /disagrees with its row/],
    'a key of another type': [documentOf({ id: '1' }, { key: 1 }), /disagrees with its row/],
    'another store': [documentOf({ id: 1 }, { store: 'local' }), /disagrees with its id/],
    'a __proto__ field': [
      documentOf(JSON.parse('{"id":1,"a":{"__proto__":{"bad":1}}}')),
      /__proto__/,
    ],
    'a __proto__ entry': [
      documentOf({ id: 1, a: { $object: [['__proto__', { bad: 1 }]] } }),
      /__proto__/,
    ],
    'a __proto__ device': [
      documentOf({ id: 1 }, { writes: JSON.parse('{"__proto__":1}') }),
      /no synced row/,
    ],
    'write numbers that are none': [documentOf({ id: 1 }, { writes: { a: 'x' } }), /no synced row/],
    'a row version that is none': [documentOf({ id: 1 }, { rowVersion: '2' }), /no synced row/],
    'a constructor for bytes': [
      documentOf({ id: 1, a: { $bytes: ['Function', ''] } }),
      /unknown kind/,
    ],
    'a tag with other content': [documentOf({ id: 1, a: { $date: 5 } }), /./],
    'too deep a row': [documentOf({ id: 1, a: nested(100) }), /more than 100 deep/],
    'too large a row': [documentOf({ id: 1, a: 'x'.repeat(8_000_000) }), /more than 8000000/],
  };

  for (const [what, [doc, reason]] of Object.entries(MALFORMED)) {
    it(`reports ${what}, keeps its own row, and takes the rest`, async () => {
      const { b, server } = await pair([
        { id: 1, x: 0 },
        { id: 2, x: 0 },
      ]);
      await plant(server, { 'ngx:rows:1': doc, 'ngx:rows:3': documentOf({ id: 3 }) });
      await rounds(b, b);
      expect(await b.all()).toEqual([{ id: 1, x: 0 }, { id: 2, x: 0 }, { id: 3 }]);
      expect(await b.rejected()).toEqual([
        { store: 'rows', key: 1, reason: jasmine.stringMatching(reason) },
      ]);
      expect(b.reported.map(({ message }) => message)).toEqual([
        jasmine.stringContaining('ngx:rows:1'),
      ]);
      expect('bad' in {}).toBeFalse();
    });
  }

  for (const remedy of ['retry', 'an edit']) {
    it(`replaces a malformed document after ${remedy}`, async () => {
      const { a, b, server } = await pair([{ id: 1 }]);
      await plant(server, { 'ngx:rows:1': {} });
      await rounds(a, b);
      await (remedy === 'retry' ? run(a.sync.retry('rows', 1)) : a.edit(1, { x: 1 }));
      await rounds(a, b);
      expect((await documentsOf(server))['ngx:rows:1'].doc.row).toEqual((await b.all())[0]);
      expect([await a.rejected(), await b.rejected()]).toEqual([[], []]);
    });
  }

  it('reports ids of no synced row once, and passes over foreign ones in silence', async () => {
    const { b, server } = await pair();
    const strays = [
      'ngx:local:1',
      'ngx:%24ngx%3Astate:0',
      'ngx:rows:01',
      'ngx:rows:1.0',
      'ngx:rows:null',
      'ngx:%:1',
      'ngx:',
    ];
    const documents = [...strays, '_design/app', 'other'].map((id) => [id, documentOf({ id: 1 })]);
    await plant(server, { ...Object.fromEntries(documents), 'ngx:rows:3': documentOf({ id: 3 }) });
    await rounds(b, b);
    expect([await b.all(), await run(b.db.store('local').count())]).toEqual([[{ id: 3 }], 0]);
    expect(b.reported.map(({ message }) => message)).toEqual([
      jasmine.stringMatching(/over 7 .*ngx:local:1/),
    ]);
  });

  it('takes a bare tombstone as a deletion that an edit beats', async () => {
    const { a, b, server } = await pair([{ id: 1 }, { id: 2 }]);
    await a.edit(2, { x: 1 });
    await plant(server, { 'ngx:rows:1': null, 'ngx:rows:2': null });
    await rounds(a, b);
    expect([await a.all(), await b.all()]).toEqual([[{ id: 2, x: 1 }], [{ id: 2, x: 1 }]]);
    expect(await b.conflicts()).toEqual([]);
  });

  it('lists a rival version as a conflict, once', async () => {
    const { b, server } = await pair([{ id: 1, x: 0 }]);
    const siblings = [
      { version: 'rival', doc: documentOf({ id: 1, x: 'rival' }) },
      { version: 'bad', doc: 5 },
    ];
    const contested: SyncBackend = {
      ...server,
      async pull(_checkpoint, request) {
        const page = await server.pull(undefined, request);
        return { ...page, records: page.records.map((record) => ({ ...record, siblings })) };
      },
    };
    await b.round(contested);
    expect(await b.conflicts()).toEqual([
      { store: 'rows', key: 1, kept: { id: 1, x: 0 }, lost: { id: 1, x: 'rival' } },
    ]);
    await run(b.sync.dismiss('rows', 1));
    await b.edit(1, { x: 1 });
    await b.round(contested);
    await b.round(contested);
    expect(await b.conflicts()).toEqual([]);
  });

  it('stops at a rival of a newer row version', async () => {
    const { b, server } = await pair([{ id: 1 }]);
    const siblings = [{ version: 'rival', doc: documentOf({ id: 1 }, { rowVersion: 2 }) }];
    const pull: SyncBackend['pull'] = async (_checkpoint, request) => {
      const page = await server.pull(undefined, request);
      return { ...page, records: page.records.map((record) => ({ ...record, siblings })) };
    };
    expect(await failure(b.round({ ...server, pull }))).toEqual(
      jasmine.objectContaining({ status: 'outdated' }),
    );
  });

  it('sets a row aside that a hook refuses, and takes it on retry', async () => {
    const server = memoryBackend();
    let strict = true;
    const refuse = onWrite<any>('rows', [], (changes) => {
      if (strict && changes.some(({ key }) => key === 13)) throw new Error('Unlucky');
    });
    const [a, b] = [device(server), device(server, synced().with(refuse))];
    await a.put(range(20).map((id) => ({ id })));
    await rounds(a, b);
    expect(ids(await b.all())).toEqual(range(20).filter((id) => id !== 13));
    expect(await b.rejected()).toEqual([
      { store: 'rows', key: 13, reason: jasmine.stringContaining('Unlucky') },
    ]);
    strict = false;
    await run(b.sync.retry('rows', 13));
    await b.round();
    expect([ids(await b.all()), await b.rejected()]).toEqual([range(20), []]);
  });

  it('fails on answers of the wrong shape, and loses nothing', async () => {
    const { a, b, server } = await pair();
    await a.put({ id: 1 });
    const answers: any[] = [
      { pull: async () => undefined },
      { pull: async () => ({ records: [], checkpoint: 5 }) },
      {
        pull: async () => ({
          records: [{ id: 'ngx:rows:2', version: 5, doc: {} }],
          checkpoint: '5',
        }),
      },
      { push: async () => ({}) },
      {
        push: async () => [
          null,
          { id: 'ngx:rows:1', status: 'stored' },
          { id: 'other', status: 'conflict' },
        ],
      },
    ];
    for (const answer of answers)
      expect(await failure(a.round({ ...server, ...answer }))).toEqual(
        jasmine.objectContaining({ status: 'failed' }),
      );
    await a.round({
      ...server,
      pull: async () => ({ records: [null as any], checkpoint: '0', more: true }),
    });
    await b.round();
    expect(await b.all()).toEqual([{ id: 1 }]);
  });
});

describe('row versions', () => {
  beforeEach(() => configure());

  const toSecond = ({ name, ...row }: any) => ({ ...row, title: name });
  const second = (name = uniqueName(), upgrade = toSecond) =>
    unsynced(name)
      .upgradeDatabase(3, (_event, _db, _tx, migration) => {
        const rows = migration.store('rows');
        return rows.updateWhere(rows.query(), toSecond);
      })
      .with(syncedStores(2, ['rows', 'plain'], { rowVersion: 2, upgrade }));

  it('upgrades a full outbox, an unanswered push and a conflict, and sends nothing for the migration', async () => {
    const { a, b, server } = await pair(range(5).map((id) => ({ id, name: 'old', x: 0 })));
    await Promise.all([a.edit(4, { name: 'a' }), b.edit(4, { name: 'b' })]);
    await rounds(b, a, b);
    await a.edit(1, { name: 'sent' });
    await failure(a.round(losingReplies(server)));
    await Promise.all([
      a.edit(1, { name: 'old' }),
      a.edit(2, { x: 1 }),
      a.remove(3),
      b.edit(2, { name: 'b' }),
    ]);
    await b.round();
    a.destroy();

    const upgraded = device(server, second(a.definition.name));
    const fresh = device(server, second());
    await rounds(upgraded, fresh);
    const expected = [
      { id: 0, title: 'old', x: 0 },
      { id: 1, title: 'old', x: 0 },
      { id: 2, title: 'b', x: 1 },
      { id: 4, title: 'a', x: 0 },
    ];
    expect([await upgraded.all(), await fresh.all()]).toEqual([expected, expected]);
    expect((await documentsOf(server))['ngx:rows:0'].doc.rowVersion).toBe(1);
    expect((await upgraded.conflicts()).map(({ lost }) => lost)).toEqual([
      { id: 4, title: 'b', x: 0 },
    ]);
  });

  it('sends no deletion for a row that a migration removed', async () => {
    const { a, b, server } = await pair([{ id: 1 }]);
    await a.edit(1, { x: 1 });
    a.destroy();
    const cleared = a.definition.upgradeDatabase(3, (_event, _db, tx) =>
      tx.objectStore('rows').clear(),
    );
    await rounds(device(server, cleared), b);
    expect(await b.all()).toEqual([{ id: 1 }]);
  });

  it('stops a device at a newer row, and skips nothing once it is updated', async () => {
    const { b, server } = await pair();
    const newer = device(server, second());
    await newer.put({ id: 1, title: 'new' });
    await Promise.all([newer.round(), b.put({ id: 2, name: 'old' })]);
    b.connect();
    await until(() => b.sync.status() === 'outdated');
    expect([b.sync.error()?.code, ids(await b.all())]).toEqual(['outdated', [2]]);
    b.destroy();

    const updated = device(server, second(b.definition.name));
    await rounds(updated, newer);
    expect(await newer.all()).toEqual([
      { id: 1, title: 'new' },
      { id: 2, title: 'old' },
    ]);
    expect(await updated.all()).toEqual(await newer.all());
  });

  it('stops at a document of a later format', async () => {
    const { b, server } = await pair();
    await plant(server, { 'ngx:rows:1': { format: 2 } });
    expect((await failure(b.round())).code).toBe('outdated');
  });

  it('does not overwrite a row that upgrade() cannot take', async () => {
    const { server } = await pair([{ id: 1, name: 'old' }]);
    const broken = device(
      server,
      second(undefined, () => undefined),
    );
    await broken.put({ id: 1, title: 'mine' });
    await broken.round();
    expect((await broken.rejected())[0].reason).toContain('upgrade() must return');
    expect((await documentsOf(server))['ngx:rows:1'].doc.row).toEqual({ id: 1, name: 'old' });
  });
});
