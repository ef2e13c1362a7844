// Apache CouchDB itself, set up as the manual says. COUCHDB_BIN names its program.
/* global run */
import { randomUUID } from 'node:crypto';
import { expect } from '@playwright/test';
import { CLEAN, Device, eventually, rounds, todos } from './sync-device.js';
import { openTab, test as base } from './sync-fixtures.js';
import { basic, Couch, COUCHDB_BIN, documentOf, idOf, withLogin } from './sync-servers.js';

const test = base.extend({
  /** Makes a user, and gives the database that CouchDB makes for them, as the administrator sees it. */
  signUp: ({ couchdb }, use) =>
    use(async () => {
      const user = `zoë-${randomUUID()}`;
      const users = new Couch(couchdb.url, '_users');
      const _id = `org.couchdb.user:${user}`;
      await users.write([
        { _id, name: user, password: `${user}-pässword`, roles: [], type: 'user' },
      ]);
      const couch = new Couch(couchdb.url, `userdb-${Buffer.from(user).toString('hex')}`);
      await eventually(() => couch.call('GET', '_security').catch(() => ({}))).toMatchObject({
        members: { names: [user] },
      });
      // CouchDB makes the user its administrator too, and a plain member's rights are to be enough.
      await couch.call('PUT', '_security', { members: { names: [user] } });
      const url = `${new URL(couchdb.url).origin}/${couch.name}`;
      const backend = { kind: 'couch', url: withLogin(url, user) };
      return Object.assign(couch, { user, url, backend });
    }),
});

test.skip(!COUCHDB_BIN, 'COUCHDB_BIN is not set.');

test("a user's own database lets in nobody else", async ({ signUp, device }) => {
  const [own, other] = [await signUp(), await signUp()];
  const a = await device({ kind: 'couch', url: own.url }, { live: true });
  await a.put(todos(2));
  for (const [headers, status, error] of [
    [undefined, 'unauthorized', 'not authorized'],
    [{ authorization: basic(own.user, 'wrong') }, 'unauthorized', 'incorrect'],
    [{ authorization: basic(other.user) }, 'unauthorized', 'not allowed'],
    [{ authorization: basic(own.user), 'x-tenant': '1' }, 'offline', 'fetch'],
  ]) {
    await a.setHeaders(headers);
    await expect(a.syncNow()).rejects.toThrow(error);
    await a.shows({ status, pending: 2, rejected: [] });
  }
  await a.setHeaders({ authorization: basic(own.user) });
  await a.syncNow();
  await a.shows({ ...CLEAN, status: 'synced' });
  expect([await own.rows(), await other.rows()]).toEqual([todos(2), []]);
});

test('a session cookie logs in, and writes wait while it is gone', async ({
  signUp,
  context,
  site,
}) => {
  const own = await signUp();
  const backend = { kind: 'couch', url: own.url, credentials: 'include' };
  const a = await Device.start(await openTab(context, site), backend, { paused: true });
  const logIn = () =>
    a.page.evaluate(
      ({ url, name }) =>
        fetch(new URL('/_session', url), {
          method: 'POST',
          credentials: 'include',
          body: new URLSearchParams({ name, password: `${name}-pässword` }),
        }).then(({ status }) => status),
      { url: own.url, name: own.user },
    );
  expect(await logIn()).toBe(200);
  await a.put({ id: 0 });
  await a.round();

  await context.clearCookies();
  await a.put({ id: 1 });
  await a.resume();
  await a.shows({ status: 'unauthorized', pending: 1 });
  await logIn();
  await a.syncNow();
  expect(await own.rows()).toEqual(todos(2));
});

test('a validation function and a view can read the rows', async ({ signUp, device }) => {
  const own = await signUp();
  await own.write([
    {
      _id: '_design/app',
      validate_doc_update: `function (doc) {
        if (doc.row && doc.row.bad) throw { forbidden: 'No bad rows' };
        if (doc.row && doc.row.secret) throw { unauthorized: { needs: 'editor' } };
      }`,
      views: { done: { map: 'function (doc) { if (doc.row && doc.row.done) emit(doc.key); }' } },
    },
  ]);
  const a = await device(own.backend);
  await a.put([
    { id: 0, done: true },
    { id: 1, bad: true },
    { id: 2, secret: true },
  ]);
  await a.round();
  const rejected = [
    { key: 1, reason: 'No bad rows' },
    { key: 2, reason: '{"needs":"editor"}' },
  ];
  await a.shows({ ...CLEAN, rejected });
  expect((await own.call('GET', '_design/app/_view/done')).rows).toMatchObject([{ key: 0 }]);
});

for (const [fault, body, reason] of [
  ['crashes', 'doc.row.title.length;', 'TypeError'],
  ['throws a string', 'if (!doc.row.title) throw "No title";', 'No title'],
]) {
  test(`a row on which the validation function ${fault} holds up no other`, async ({
    signUp,
    device,
  }) => {
    const own = await signUp();
    const validate = `function (doc) { ${body} }`;
    await own.write([{ _id: '_design/app', validate_doc_update: validate }]);
    const a = await device(own.backend);
    await a.put([{ id: 0 }, { id: 1, title: 'a' }]);
    await a.round();
    await a.shows({ ...CLEAN, rejected: [{ key: 0, reason: expect.stringContaining(reason) }] });
    expect(await own.rows()).toEqual([{ id: 1, title: 'a' }]);
  });
}

test('a row over its size limit is rejected, and the others arrive once', async ({
  signUp,
  device,
}) => {
  const own = await signUp();
  const a = await device(own.backend);
  await a.put(todos(100));
  await a.do(({ todos: store }) => run(store.update(50, { text: '€'.repeat(2_700_000) })));
  await a.round();
  await a.shows({
    ...CLEAN,
    rejected: [{ key: 50, reason: expect.stringContaining('too large') }],
  });
  expect((await own.documents()).map(({ _rev }) => _rev[0])).toEqual(Array(99).fill('1'));
});

test('long keys, and keys that a URL would change, reach the other device', async ({
  signUp,
  device,
}) => {
  const own = await signUp();
  const [a, b] = [await device(own.backend), await device(own.backend)];
  const rows = ['', '%2F+ ', '../_session', '_design/x', 'é'.repeat(5000)].map((id) => ({ id }));
  await a.put(rows);
  await rounds(a, b);
  expect(await b.rows()).toEqual(rows);
  for (const each of [a, b]) await each.shows(CLEAN);
});

test('edits on two servers that replicate end as one row and a conflict', async ({
  couchdb,
  device,
}) => {
  const [east, west] = [
    await new Couch(couchdb.url).create(),
    await new Couch(couchdb.url).create(),
  ];
  const replicate = (from, to) =>
    new Couch(couchdb.url, '_replicate').call('POST', '', {
      source: from.backend.url,
      target: to.backend.url,
    });
  const [a, b] = [await device(east.backend), await device(west.backend)];
  await east.write([documentOf({ id: 0, title: 'old' })]);
  await replicate(east, west);
  await rounds(a, b);
  await a.edit(0, { title: 'east' });
  await b.edit(0, { title: 'west' });
  await rounds(a, b);
  await replicate(east, west);
  await replicate(west, east);
  await rounds(a, b);

  const kept = (await east.get(idOf(0))).row;
  const lost = { id: 0, title: kept.title === 'east' ? 'west' : 'east' };
  for (const each of [a, b]) {
    expect(await each.rows()).toEqual([kept]);
    await each.shows({ ...CLEAN, conflicts: [{ key: 0, kept, lost }] });
  }
});
