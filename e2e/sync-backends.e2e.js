// What every backend has to pass. COUCH_URL adds a CouchDB of your own, as an administrator's URL.
/* global makeBackend, run */
import { randomUUID } from 'node:crypto';
import { expect } from '@playwright/test';
import { CLEAN, rounds, todos } from './sync-device.js';
import { test as base } from './sync-fixtures.js';
import { Couch, COUCHDB_BIN, idOf } from './sync-servers.js';

async function onCouch(server, use) {
  const couch = await new Couch(server).create();
  await use(couch.backend);
  await couch.drop();
}

/* eslint-disable no-empty-pattern -- Playwright reads a fixture's needs from its first parameter. */
const BACKENDS = {
  memoryBackend: ({}, use) => use({ kind: 'memory', url: randomUUID() }),
  'couchDB with express-pouchdb': ({ pouch }, use) => onCouch(pouch.url, use),
  'couchDB with the imitation of Apache CouchDB': ({ couch }, use) => use(couch.backend),
  "the manual's REST example": ({ rest }, use) =>
    use({ kind: 'rest', url: `${rest.url}/${randomUUID()}` }),
  ...(COUCHDB_BIN && {
    'couchDB with Apache CouchDB': ({ couchdb }, use) => onCouch(couchdb.url, use),
  }),
  ...(process.env.COUCH_URL && {
    'couchDB with COUCH_URL': ({}, use) => onCouch(process.env.COUCH_URL, use),
  }),
};

/** The backend's own methods, called in a page so that CORS applies. */
async function connect({ backend, profiles: [page] }, use) {
  const handle = await page.evaluateHandle((given) => makeBackend(given), backend);
  const call = (method, argument) =>
    handle.evaluate(
      (own, [name, given]) => own[name](given, { signal: new AbortController().signal }),
      [method, argument],
    );
  await use({
    handle,
    /** Gives the answers in the order of the writes. */
    async push(...writes) {
      const results = await call('push', writes);
      expect(results).toHaveLength(writes.length);
      const byId = new Map(results.map((result) => [result.id, result]));
      return writes.map(({ id }) => byId.get(id));
    },
    /** Pulls to the end, and gives the last record of each id. */
    async pull(checkpoint) {
      const records = {};
      for (let pages = 1; ; pages++) {
        const page = await call('pull', checkpoint);
        for (const record of page.records) records[record.id] = record;
        ({ checkpoint } = page);
        if (!page.more) return { records, checkpoint, pages, epoch: page.epoch };
      }
    },
  });
}

const write = (key, n, baseVersion) => ({ id: idOf(key), doc: { n }, baseVersion });
const statuses = (results) => results.map(({ status }) => status);

for (const [name, backend] of Object.entries(BACKENDS)) {
  const test = base.extend({ backend, server: connect });

  test.describe(`${name}, as a backend,`, () => {
    test('starts empty, and gives each change after a checkpoint', async ({ server }) => {
      const empty = await server.pull();
      expect(empty).toMatchObject({ checkpoint: expect.any(String), pages: 1 });
      expect(empty.records).toEqual({});

      const [one] = await server.push(write(1, 1), write(2, 1));
      const first = await server.pull(empty.checkpoint);
      expect(Object.keys(first.records).sort()).toEqual([idOf(1), idOf(2)]);
      expect(first.records[idOf(1)]).toMatchObject({ version: one.version, doc: { n: 1 } });

      const [two] = await server.push(write(1, 2, one.version));
      expect(two.version).not.toBe(one.version);
      const second = await server.pull(first.checkpoint);
      expect(second.records[idOf(1)]).toMatchObject({ version: two.version, doc: { n: 2 } });
      expect((await server.pull(second.checkpoint)).records).toEqual({});
      expect(second.epoch).toBe(empty.epoch);
    });

    test('stores a write only on the version that it names', async ({ server }) => {
      const [one, two] = await server.push(write(1, 1), write(2, 1));
      await server.push(write(1, 2, one.version));
      const results = await server.push(
        write(3, 9),
        write(1, 9, one.version),
        write(2, 9),
        write(4, 9),
      );
      expect(statuses(results)).toEqual(['stored', 'conflict', 'conflict', 'stored']);
      expect((await server.pull()).records).toMatchObject({
        [idOf(1)]: { doc: { n: 2 } },
        [idOf(2)]: { doc: { n: 1 }, version: two.version },
      });
    });

    test('lets one of several writes on the same version win', async ({ server }) => {
      const [{ version }] = await server.push(write(1, 0));
      const rivals = await Promise.all([1, 2, 3, 4].map((n) => server.push(write(1, n, version))));
      const outcomes = statuses(rivals.flat());
      expect(outcomes.toSorted()).toEqual(['conflict', 'conflict', 'conflict', 'stored']);
      expect((await server.pull()).records[idOf(1)].doc.n).toBe(outcomes.indexOf('stored') + 1);
    });

    test('keeps ids apart that differ only slightly', async ({ server }) => {
      const keys = [1, '1', 'a', 'A', 'a ', 'é', 'e\u0301', 'a/b?c#d%20+&', '😀', "'; --"];
      await server.push(...keys.map((key, n) => write(key, n)));
      const { records } = await server.pull();
      expect(keys.map((key) => records[idOf(key)]?.doc.n)).toEqual(keys.map((_, n) => n));
    });

    test('wakes a caller for a change, and not before', async ({ server }) => {
      test.skip(await server.handle.evaluate(({ changed }) => !changed), 'It is polled.');
      const wait = (checkpoint) =>
        server.handle.evaluateHandle((own, since) => {
          const state = { woken: false };
          const request = { signal: new AbortController().signal };
          state.done = own.changed(since, request).then(() => (state.woken = true));
          return state;
        }, checkpoint);
      const { checkpoint } = await server.pull();
      const waiting = await wait(checkpoint);
      await server.pull();
      expect(await waiting.evaluate(({ woken }) => woken)).toBe(false);
      await server.push(write(1, 1));
      expect(await waiting.evaluate(({ done }) => done)).toBe(true);
      // The change came before this call.
      expect(await (await wait(checkpoint)).evaluate(({ done }) => done)).toBe(true);
    });
  });

  test.describe(`${name}, between two devices,`, () => {
    test('carries inserts, edits and deletions both ways', async ({ backend, device }) => {
      const [a, b] = [await device(backend), await device(backend)];
      await a.put(todos(3));
      await rounds(a, b);
      await b.edit(0, { done: true });
      await b.remove(1);
      await rounds(b, a);
      expect(await a.rows()).toEqual([{ id: 0, done: true }, { id: 2 }]);
      await a.put({ id: 1, again: true });
      await rounds(a, b);
      expect(await b.rows()).toEqual([{ id: 0, done: true }, { id: 1, again: true }, { id: 2 }]);
      for (const each of [a, b]) await each.shows(CLEAN);
    });

    test('merges what was edited apart, and keeps what lost', async ({ backend, device }) => {
      const [a, b] = [await device(backend), await device(backend)];
      await a.put(todos(3, { title: 'old' }));
      await rounds(a, b);
      for (const id of [0, 1, 2]) await a.edit(id, { title: 'a' });
      await b.edit(0, { done: true });
      await b.edit(1, { title: 'b' });
      await b.remove(2);
      await rounds(a, b, a);
      const merged = [
        { id: 0, title: 'a', done: true },
        { id: 1, title: 'b' },
        { id: 2, title: 'a' },
      ];
      expect([await a.rows(), await b.rows()]).toEqual([merged, merged]);
      await a.shows(CLEAN);
      await b.shows({
        conflicts: [
          { key: 1, kept: merged[1], lost: { id: 1, title: 'a' } },
          { key: 2, kept: merged[2], lost: undefined },
        ],
      });
    });

    test('carries values and keys that JSON or CouchDB would change', async ({
      backend,
      device,
    }) => {
      const [a, b] = [await device(backend), await device(backend)];
      const rows = [
        { id: 1, numbers: [-0, NaN, -Infinity, 5e-324, 1e308, 0.1, 2n ** 70n] },
        { id: new Date(5), none: undefined, nil: null, bytes: new Uint8Array([0, 255]) },
        { id: '1', _id: 'own', _deleted: true, _rev: null, lookalike: { $date: 'no' } },
        { id: 'half \ud800', 'name \udc00': 'value \ud800', nul: '\0' },
        { id: [1, 'a/b'] },
      ];
      // Playwright cannot carry a Map or a Set.
      await a.do(({ todos }) => run(todos.insert({ id: 0, map: new Map([[1, new Set(['x'])]]) })));
      await a.put(rows);
      await rounds(a, b);
      expect((await b.rows()).slice(1)).toStrictEqual(rows);
      expect(await b.do(async ({ todos }) => (await run(todos.find(0))).map.get(1).has('x'))).toBe(
        true,
      );
      for (const each of [a, b]) await each.shows(CLEAN);
    });

    test('carries more rows than a page holds', async ({ backend, device, server }) => {
      const [a, b] = [await device(backend), await device(backend)];
      await a.put(todos(1100));
      await rounds(a, b);
      expect(await b.ids()).toEqual(todos(1100).map(({ id }) => id));
      expect((await server.pull()).pages).toBe(2);
    });

    test('rejects a row that is too large, or else carries it, and holds up no other', async ({
      backend,
      device,
    }) => {
      const [a, b] = [await device(backend), await device(backend)];
      await a.put([{ id: 0 }, { id: 1, text: 'x'.repeat(200_000) }, { id: 2 }]);
      await rounds(a, b);
      const limited = backend.kind === 'rest';
      expect(await b.ids()).toEqual(limited ? [0, 2] : [0, 1, 2]);
      await a.shows({ pending: 0, rejected: limited ? [{ key: 1, reason: 'Too large' }] : [] });
    });

    test('applies a push once though its reply is lost', async ({ backend, device }) => {
      const [a, b] = [await device(backend), await device(backend)];
      await a.put(todos(2, { title: 'a' }));
      await a.do(({ backend: own }) => {
        const { push } = own;
        own.push = async (...args) => {
          own.push = push;
          await push(...args);
          throw new TypeError('The reply was lost.');
        };
      });
      await expect(a.round()).rejects.toThrow('The reply was lost.');
      await b.round();
      await b.edit(0, { title: 'b' });
      await b.remove(1);
      await rounds(b, a, b);
      for (const each of [a, b]) {
        expect(await each.rows()).toEqual([{ id: 0, title: 'b' }]);
        await each.shows(CLEAN);
      }
    });

    test('syncs by itself', async ({ backend, device }) => {
      const [a, b] = [await device(backend, { live: true }), await device(backend, { live: true })];
      for (const each of [a, b]) await each.shows({ status: 'synced' });
      await a.put({ id: 1 });
      // A backend that is polled would take 30 seconds.
      if (backend.kind === 'rest') {
        await a.shows({ status: 'synced', progress: { pushed: 1 } });
        await b.syncNow();
      }
      await b.holds([{ id: 1 }]);
    });
  });
}
