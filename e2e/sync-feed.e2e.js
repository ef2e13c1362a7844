// What a CouchDB database can hold, and what can happen to it, that sync did not do itself.
import { expect } from '@playwright/test';
import { CLEAN, isPush, rounds, todos } from './sync-device.js';
import { test } from './sync-fixtures.js';
import { Couch, COUCHDB_BIN, documentOf, idOf, withLogin } from './sync-servers.js';

/** Each gives a new database as its administrator sees it, with the backend for a device. */
const SERVERS = {
  'express-pouchdb': ({ couch, pouch }, use) => use(new Couch(pouch.url, couch.name)),
  'the imitation of Apache CouchDB': ({ couch, apache }, use) =>
    use(
      Object.assign(new Couch(withLogin(apache.url, 'admin'), couch.name), {
        backend: couch.backend,
      }),
    ),
  ...(COUCHDB_BIN && {
    'Apache CouchDB': async ({ couchdb }, use) => use(await new Couch(couchdb.url).create()),
  }),
};

/** The same documents, with the same revisions. */
const AS_THEY_ARE = { new_edits: false };

for (const [name, database] of Object.entries(SERVERS)) {
  const each = test.extend({ database });

  each.describe(`with ${name},`, () => {
    each(
      'a bare tombstone deletes its row, and other documents are left alone',
      async ({ database, device }) => {
        const [a, b] = [await device(database.backend), await device(database.backend)];
        await a.put(todos(3));
        await rounds(a, b);
        await b.edit(1, { title: 'edited' });
        const tombstones = (await database.documents()).slice(0, 2);
        await database.write([
          ...tombstones.map(({ _id, _rev }) => ({ _id, _rev, _deleted: true })),
          { _id: '_design/reports', views: {} },
          { ...documentOf({ id: 8 }), _id: 'invoice-8' },
          documentOf({ id: 9 }),
        ]);
        await a.round();
        expect(await a.ids()).toEqual([2, 9]);

        await a.put({ id: 0, again: true });
        await rounds(a, b, a);
        const rows = [{ id: 0, again: true }, { id: 1, title: 'edited' }, { id: 2 }, { id: 9 }];
        expect([await a.rows(), await b.rows()]).toEqual([rows, rows]);
        await a.shows(CLEAN);
        await b.shows({ ...CLEAN, conflicts: [{ key: 1, kept: rows[1], lost: undefined }] });
        for (const id of ['_design/reports', 'invoice-8']) {
          expect((await database.call('GET', id))._rev).toMatch(/^1-/);
        }
      },
    );

    each('sibling revisions are listed as conflicts, once', async ({ database, device }) => {
      const a = await device(database.backend);
      const id = 'a/b?c';
      const rival = (title) => ({ ...documentOf({ id, title }), _rev: `1-${title.repeat(32)}` });
      await database.write(['a', 'b', 'c'].map(rival), AS_THEY_ARE);
      await a.round();
      const kept = { id, title: 'c' };
      expect(await a.rows()).toEqual([kept]);
      await a.shows({
        conflicts: [
          { key: id, kept },
          { key: id, kept },
        ],
      });
      expect((await a.state()).conflicts.map(({ lost }) => lost.title).sort()).toEqual(['a', 'b']);

      await a.dismiss(id);
      await a.edit(id, { title: 'a' });
      await rounds(a, a);
      expect((await database.get(idOf(id))).row).toEqual({ id, title: 'a' });
      await a.shows(CLEAN);
    });

    each(
      'a database that was made anew is filled again, deletions included',
      async ({ database, device }) => {
        const [a, b] = [await device(database.backend), await device(database.backend)];
        await a.put(todos(3));
        await rounds(a, b);
        await a.remove(0);
        await a.round();
        await b.edit(1, { done: true });

        await database.drop();
        await expect(a.round()).rejects.toThrow('404');
        await database.create();
        await database.write([documentOf({ id: 9 })]);
        await rounds(a, b, a);
        const rows = [{ id: 1, done: true }, { id: 2 }, { id: 9 }];
        expect([await a.rows(), await b.rows(), await database.rows()]).toEqual([rows, rows, rows]);
        for (const one of [a, b]) await one.shows(CLEAN);
      },
    );
  });
}

for (const [name, spoil] of Object.entries({
  'starts again from 0': (apache) => apache.lives.clear(),
  'refuses its checkpoint': (apache) => {
    apache.intercept = (call, pass) => {
      if (!call.url.searchParams.has('since')) return pass();
      apache.intercept = undefined;
      call.url.searchParams.set('since', '17');
      return pass();
    };
  },
})) {
  test(`a feed that ${name} undoes no edit, and nothing is sent twice`, async ({
    apache,
    couch,
    device,
  }) => {
    const a = await device(couch.backend);
    await a.put(todos(4));
    await rounds(a, a);
    await a.edit(0, { done: true });
    await a.remove(1);
    await couch.write([documentOf({ id: 9 })]);
    await a.do(({ backend, login }) => {
      const { pull } = backend;
      backend.pull = async (...args) => {
        const page = await pull(...args);
        login.pulled ??= page.records.length;
        return page;
      };
    });

    spoil(apache);
    apache.calls.length = 0;
    await a.round();
    expect(await a.do(({ login }) => login.pulled)).toBe(5);
    const rows = [{ id: 0, done: true }, { id: 2 }, { id: 3 }, { id: 9 }];
    expect([await a.rows(), await couch.rows()]).toEqual([rows, rows]);
    const sent = apache.calls.filter(isPush).flatMap(({ body }) => JSON.parse(body).docs);
    expect(sent.map(({ key }) => key)).toEqual([0, 1]);
    await a.shows(CLEAN);
  });
}

test('a gateway that shortens pages is read to the end, and one that refuses a later page fails', async ({
  profiles: [page],
}) => {
  const outcome = await page.evaluate(async () => {
    async function readAll(refused) {
      const fetch = async (url) => {
        const since = new URL(url).searchParams.get('since');
        if (since === null) return Response.json({ epoch: 'e' });
        if (since === refused) return Response.json({}, { status: 400 });
        return Response.json({ results: [{}], last_seq: +since + 1, pending: 3 - since });
      };
      const backend = globalThis.couchDB({ url: '/db', fetch });
      const request = { signal: new AbortController().signal };
      let read = { more: true };
      for (let pulls = 0; read.more && pulls < 20; pulls++)
        read = await backend.pull(read.checkpoint, request);
      return read.checkpoint;
    }
    return [await readAll(), await readAll('2').catch((error) => error.status)];
  });
  expect(outcome).toEqual(['4', 'failed']);
});

test('a server that refuses its own checkpoints does not pass for synced', async ({
  apache,
  couch,
  device,
}) => {
  const a = await device(couch.backend);
  await couch.write([documentOf({ id: 1 })]);
  await a.round();
  apache.intercept = ({ url }, pass) =>
    url.searchParams.get('since')?.includes('-') ? [400, { reason: 'Too long' }] : pass();
  await expect(a.round()).rejects.toThrow("not one of CouchDB's");
});

test.describe('after the server is restored from its files,', () => {
  /** The server has lost row 2 and the edit of row 0. Its sequences and its own document are as before. */
  async function restored({ couch, device }) {
    const a = await device(couch.backend);
    await a.put(todos(2));
    await a.round();
    const [files, { epoch }] = [
      await couch.documents(),
      await couch.call('GET', '_local/ngx-indexed-db'),
    ];
    await a.put([{ id: 0, done: true }, { id: 2 }]);
    await rounds(a, a);
    // In express-pouchdb, a request that the device has given up can bring a deleted database back.
    await expect(() => couch.drop().then(couch.create)).toPass();
    await couch.write(files, AS_THEY_ARE);
    await couch.call('PUT', '_local/ngx-indexed-db', { epoch });
    await couch.write([documentOf({ id: 9 })]);
    return a;
  }

  test('resync() brings what the old checkpoint skips, and sends what was lost', async ({
    couch,
    device,
  }) => {
    const a = await restored({ couch, device });
    await a.round();
    expect(await a.ids()).toEqual([0, 1, 2]);
    await a.resume();
    await a.resync();
    const rows = [{ id: 0, done: true }, { id: 1 }, { id: 2 }, { id: 9 }];
    expect([await a.rows(), await couch.rows()]).toEqual([rows, rows]);
    await a.shows(CLEAN);
  });

  test('an edit of a row that the server lacks still arrives', async ({ couch, device }) => {
    const a = await restored({ couch, device });
    await a.edit(2, { done: true });
    await a.round();
    const rows = [{ id: 0, done: true }, { id: 1 }, { id: 2, done: true }, { id: 9 }];
    expect([await a.rows(), await couch.rows()]).toEqual([rows, rows]);
    await a.shows(CLEAN);
  });
});

test('one huge row among a hundred is rejected, and the others arrive once', async ({
  apache,
  couch,
  device,
}) => {
  const a = await device(couch.backend);
  await a.put(todos(100));
  // Few enough characters for sync, and too many bytes for CouchDB.
  await a.do(({ todos: store }) =>
    globalThis.run(store.update(50, { text: '€'.repeat(2_700_000) })),
  );
  await a.round();
  await a.shows({
    pending: 0,
    rejected: [{ key: 50, reason: expect.stringContaining('too large') }],
  });
  expect((await couch.documents()).map(({ _rev }) => _rev[0])).toEqual(Array(99).fill('1'));
  expect(await a.ids()).toHaveLength(100);

  apache.calls.length = 0;
  await a.round();
  expect(apache.calls.filter(isPush)).toEqual([]);
  await a.edit(50, { text: 'short' });
  await a.round();
  await a.shows(CLEAN);
  expect(await couch.rows()).toEqual(await a.rows());
});

test('a 413 for a batch of which a part was stored rejects only the row at fault', async ({
  apache,
  couch,
  device,
}) => {
  const a = await device(couch.backend);
  apache.maxDocument = 1000;
  await a.put(todos(20));
  await a.edit(12, { text: 'x'.repeat(1000) });
  await a.round();
  await a.shows({ ...CLEAN, rejected: [{ key: 12 }] });
  expect((await couch.documents()).map(({ _rev }) => _rev[0])).toEqual(Array(19).fill('1'));
});

test('a document past the size limit of a reply is reported, and holds up no other', async ({
  apache,
  couch,
  device,
}) => {
  const a = await device(couch.backend);
  await couch.write(todos(5).map(documentOf));
  // It grows on the way, as express-pouchdb would take seconds over it.
  const padding = 'x'.repeat(32_000_000);
  apache.intercept = async (_call, pass) => {
    const [status, body] = await pass();
    return [
      status,
      JSON.stringify(body).replace('"row":{"id":2}', `"row":{"id":2,"text":"${padding}"}`),
    ];
  };
  await a.round();
  expect(await a.ids()).toEqual([0, 1, 3, 4]);
  const tooLarge = expect.stringContaining('over 32000000 bytes');
  await a.shows({ rejected: [{ key: 2, reason: tooLarge }], reported: [tooLarge] });
});

test('a document that the feed names but does not bring is fetched', async ({
  apache,
  couch,
  device,
}) => {
  const a = await device(couch.backend);
  await couch.write(todos(2).map(documentOf));
  apache.intercept = async (_call, pass) => {
    const [status, body] = await pass();
    for (const change of body.results ?? []) change.doc = null;
    return [status, body];
  };
  await a.round();
  expect(await a.rows()).toEqual(todos(2));
  await a.shows(CLEAN);
});
