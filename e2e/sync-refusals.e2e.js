// A CouchDB that fails, refuses a row or a login, or says nothing.
/* global couchDB, run */
import { expect } from '@playwright/test';
import { CLEAN, Device, eventually, isPush, openFeeds, todos } from './sync-device.js';
import { openTab, test } from './sync-fixtures.js';
import { basic, documentOf, withLogin } from './sync-servers.js';

const failure = (status) => [status, { error: 'refused', reason: `Because of ${status}` }];

/** For each reply, the status that it leaves, and the reason if as the answer to a push it rejects the rows. */
const REPLIES = [
  ['400', failure(400), 'failed', 'Because of 400'],
  ['401', failure(401), 'unauthorized'],
  ['403', failure(403), 'unauthorized'],
  ['404', failure(404), 'failed'],
  ['413', failure(413), 'failed', 'The row is too large for the server.'],
  ['500', failure(500), 'failed'],
  ['502 with a web page', [502, '<html>Bad gateway</html>'], 'failed'],
  ['200 that is a login page', [200, '\n<!doctype html><form>Log in</form>'], 'unauthorized'],
  ['200 that is cut short', [200, '{"results":[{"id":'], 'failed'],
];

for (const [name, reply, status, reason] of REPLIES) {
  test(`a ${name} loses nothing, as the answer to a pull or to a push`, async ({
    apache,
    couch,
    device,
  }) => {
    const a = await device(couch.backend);
    await a.put(todos(2));
    await couch.write([documentOf({ id: 9 })]);
    const error = expect.stringContaining(reply[1].reason ?? '');

    apache.intercept = () => reply;
    await a.resume();
    await a.shows({ status, error, pending: 2, rejected: [] });

    apache.intercept = (call, pass) => (isPush(call) ? reply : pass());
    if (reason) {
      await a.syncNow();
      const rejected = [0, 1].map((key) => ({ key, reason }));
      await a.shows({ status: 'synced', pending: 0, rejected });
    } else {
      await expect(a.syncNow()).rejects.toThrow();
      await a.shows({ status, error, pending: 2, rejected: [] });
    }
    expect(await a.ids()).toEqual([0, 1, 9]);

    apache.intercept = undefined;
    if (reason) for (const id of [0, 1]) await a.retry(id);
    await a.syncNow();
    await a.shows({ ...CLEAN, status: 'synced' });
    expect(await couch.rows()).toEqual([{ id: 0 }, { id: 1 }, { id: 9 }]);
  });
}

test('a 400 for a token that has gone bad since the pull rejects no row', async ({
  apache,
  couch,
  device,
}) => {
  const a = await device(couch.backend);
  await a.put(todos(4));
  let bad = false;
  apache.intercept = (call, pass) => {
    bad ||= isPush(call);
    return bad ? [400, { error: 'bad_request', reason: 'Malformed token' }] : pass();
  };
  await expect(a.round()).rejects.toThrow('Malformed token');
  await a.shows({ pending: 4, rejected: [] });
});

test("express-pouchdb's validation function rejects one row, until it is discarded", async ({
  couch,
  pouch,
  device,
}) => {
  const validate = 'function (doc) { if (doc.row.bad) throw { forbidden: "No bad rows" }; }';
  await couch.write([{ _id: '_design/rules', validate_doc_update: validate }]);
  const a = await device({ kind: 'couch', url: `${pouch.url}/${couch.name}` });
  await a.put(todos(2));
  await a.round();
  await a.put([
    { id: 0, done: true },
    { id: 1, bad: true },
  ]);
  await a.round();
  await a.shows({ ...CLEAN, rejected: [{ key: 1, reason: 'No bad rows' }] });
  await a.discard(1);
  const rows = [{ id: 0, done: true }, { id: 1 }];
  expect([await a.rows(), await couch.rows()]).toEqual([rows, rows]);
});

test("a member's row that is answered with unauthorized is rejected", async ({
  apache,
  couch,
  device,
}) => {
  apache.validate = ({ key }) =>
    key ? { error: 'unauthorized', reason: { needs: 'editor' } } : undefined;
  const a = await device(couch.backend);
  for (const rows of [todos(2), { id: 2 }]) {
    await a.put(rows);
    await a.round();
  }
  await a.shows({
    ...CLEAN,
    rejected: [1, 2].map((key) => ({ key, reason: '{"needs":"editor"}' })),
  });
  expect(await couch.rows()).toEqual([{ id: 0 }]);
});

test('the same answer to nobody is a missing login, whatever the other rows get', async ({
  apache,
  couch,
  device,
}) => {
  apache.logins.open = true;
  apache.validate = ({ key }) => (key ? { error: 'unauthorized', reason: 'Log in' } : undefined);
  const a = await device({ kind: 'couch', url: couch.url });
  await a.put(todos(2));
  await a.resume();
  await a.shows({ status: 'unauthorized', error: expect.stringContaining('Log in'), rejected: [] });

  apache.validate = undefined;
  await a.setHeaders({ authorization: basic('ada') });
  await a.syncNow();
  await a.shows(CLEAN);
  expect(await couch.rows()).toEqual(todos(2));
});

test('no login and a stranger are unauthorized, and a header that CORS stops is offline', async ({
  couch,
  device,
}) => {
  const a = await device({ kind: 'couch', url: couch.url }, { live: true });
  for (const [headers, status, error] of [
    [undefined, 'unauthorized', 'not authorized'],
    [{ authorization: basic('guest') }, 'unauthorized', 'not allowed'],
    [{ authorization: basic('ada'), 'x-tenant': '1' }, 'offline', 'fetch'],
  ]) {
    await a.setHeaders(headers);
    await expect(a.syncNow()).rejects.toThrow(error);
    await a.shows({ status });
  }
});

test.describe("on Playwright's clock,", () => {
  async function start(context, site, backend) {
    await context.clock.install();
    return Device.start(await openTab(context, site), backend, { paused: true });
  }

  test('a long poll that goes silent is replaced', async ({ apache, context, couch, site }) => {
    apache.intercept = (call, pass) => {
      if (!call.url.searchParams.has('feed')) return pass();
      apache.intercept = undefined;
      call.write('{"results":[');
      return new Promise(() => undefined);
    };
    const a = await start(context, site, couch.backend);
    await a.resume();
    await eventually(() => openFeeds(apache)).toHaveLength(1);
    const [silent] = openFeeds(apache);
    await couch.write([documentOf({ id: 1 })]);
    expect(await a.rows()).toEqual([]);

    await context.clock.fastForward(30_000);
    // Real time would get there too, but not within the wait for an expectation.
    await a.holds([{ id: 1 }]);
    await eventually(() => silent.signal.aborted).toBe(true);
    await couch.write([documentOf({ id: 2 })]);
    await a.holds([{ id: 1 }, { id: 2 }]);
  });

  test('writes wait while the login has expired, and it is not tried again and again', async ({
    apache,
    context,
    couch,
    site,
  }) => {
    const a = await start(context, site, { kind: 'couch', url: couch.url });
    const asked = () => a.do(({ login }) => login.asked);
    await a.setHeaders({ authorization: basic('ada') });
    await a.resume();
    await eventually(() => openFeeds(apache)).toHaveLength(1);

    apache.logins.passwords.set('ada', 'new');
    await a.put({ id: 0 });
    await a.shows({ status: 'unauthorized', pending: 1 });
    for (let id = 1; id < 10; id++) {
      const before = await asked();
      await a.put({ id });
      await a.page.evaluate(() => dispatchEvent(new Event('online')));
      await context.clock.fastForward(60_000);
      await eventually(asked).toBeGreaterThan(before);
    }
    await a.shows({ status: 'unauthorized', pending: 10, rejected: [] });
    expect(apache.logins.failures.get('ada')).toBe(1);

    await a.setHeaders({ authorization: basic('ada', 'new') });
    await context.clock.fastForward(60_000);
    await a.shows({ ...CLEAN, status: 'synced' });
    expect(await couch.rows()).toEqual(todos(10));
  });
});

test('syncNow() tries a refused login again, as after a new session cookie', async ({
  apache,
  couch,
  device,
}) => {
  const password = apache.logins.passwords.get('ada');
  apache.logins.passwords.set('ada', 'other');
  const a = await device(couch.backend, { live: true });
  await a.put({ id: 1 });
  await a.shows({ status: 'unauthorized', pending: 1 });
  apache.logins.passwords.set('ada', password);
  await a.syncNow();
  expect(await couch.rows()).toEqual([{ id: 1 }]);
});

test('credentials in the URL are sent, and neither stored nor shown', async ({
  apache,
  context,
  couch,
  site,
}) => {
  const password = 'p@ss:wörd/hunter2';
  apache.logins.passwords.set('ada', password);
  const backend = { kind: 'couch', url: withLogin(couch.url, 'ada', password) };
  const a = await Device.start(await openTab(context, site), backend);
  await a.put({ id: 1 });
  await a.syncNow();
  expect(await couch.rows()).toEqual([{ id: 1 }]);
  apache.intercept = () => failure(500);
  const message = await a.do(({ sync }) => run(sync.syncNow()).catch((error) => error.message));

  const kept = JSON.stringify([await context.storageState({ indexedDB: true }), message]);
  expect(kept).toContain(`"${couch.url}"`);
  for (const secret of ['hunter2', 'ada:', basic('ada', password).slice(6)]) {
    expect(kept).not.toContain(secret);
  }
});

test('couchDB() refuses bad options, without repeating a password', async ({
  profiles: [page],
}) => {
  const urls = ['', 5, 'ftp://ada:hunter2@localhost/db', 'http://ada:hunter2%@localhost/db'];
  const bad = [undefined, ...urls.map((url) => ({ url })), { url: '/db', headers: {} }];
  const errors = await page.evaluate(
    (all) =>
      all.map((options) => {
        try {
          return couchDB(options).id;
        } catch ({ code, message }) {
          return `${code}: ${message}`;
        }
      }),
    bad,
  );
  expect(errors).toEqual(bad.map(() => expect.stringMatching(/^invalid-argument: .*couchDB\(\)/)));
  expect(errors.join()).not.toContain('hunter2');
});

test("couchDB() resolves a relative URL against the page's base, on any route", async ({
  profiles: [page],
}) => {
  const id = await page.evaluate(() => {
    const { document } = globalThis;
    const base = Object.assign(document.createElement('base'), { href: '/app/' });
    document.head.append(base);
    try {
      return couchDB({ url: 'db/todos' }).id;
    } finally {
      base.remove();
    }
  });
  expect(new URL(id).pathname).toBe('/app/db/todos');
});
