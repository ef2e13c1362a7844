// Sync among real tabs, workers and browsers, and what can happen to those.
/* global openTodos, run */
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import puppeteer from 'puppeteer-core';
import { CHROMIUM_FLAGS, findChromium, findFirefox } from '../tools/browsers.js';
import { launchWithProfile } from './real-profile.js';
import {
  CLEAN,
  Device,
  eventually,
  isPush,
  openFeeds,
  rounds,
  todos,
  withholdReply,
} from './sync-device.js';
import { openTab, test as base } from './sync-fixtures.js';
import { documentOf } from './sync-servers.js';

const test = base.extend({
  /** Playwright keeps its pages in view, and then they cannot be frozen. */
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this.
  chrome: async ({}, use) => {
    const { browser, close } = await launchWithProfile('chrome');
    await use(browser);
    await close();
  },
});

test('ten stores in eight tabs have one open feed, and one status', async ({
  apache,
  context,
  couch,
  site,
}) => {
  const stores = ['todos', ...Array.from('abcdefghi')];
  const pages = await Promise.all(Array.from({ length: 8 }, () => openTab(context, site)));
  const tabs = await Promise.all(
    pages.map((page) => Device.start(page, couch.backend, { stores })),
  );
  const allShow = (state) => Promise.all(tabs.map((tab) => tab.shows(state)));
  const writeAll = (tab, id) =>
    tab.do(
      ({ db }, [names, row]) => Promise.all(names.map((name) => run(db.store(name).insert(row)))),
      [stores, { id }],
    );
  const settled = async (documents) => {
    await eventually(() => couch.documents()).toHaveLength(documents);
    await allShow({ ...CLEAN, status: 'synced' });
    await eventually(() => openFeeds(apache)).toHaveLength(1);
  };

  await Promise.all(tabs.map(writeAll));
  await settled(80);

  apache.intercept = (call, pass) => (isPush(call) ? [500, { reason: 'Out of order' }] : pass());
  await writeAll(tabs[3], 8);
  await allShow({ status: 'failed', error: expect.stringContaining('Out of order'), pending: 10 });
  apache.intercept = undefined;
  await tabs[5].syncNow();
  await settled(90);

  // That call has made it the leader.
  await tabs.splice(5, 1)[0].page.close({ runBeforeUnload: true });
  await couch.write([documentOf({ id: 9 })]);
  for (const tab of tabs) await tab.holds(todos(10));
  await settled(91);
  expect((await couch.documents()).map(({ _rev }) => _rev[0])).toEqual(Array(91).fill('1'));
});

/** Each stops a tab, and gives the function that lets it go on. */
const STOPS = {
  async frozen(page) {
    const devtools = await page.createCDPSession();
    await devtools.send('Page.setWebLifecycleState', { state: 'frozen' });
    return () => devtools.send('Page.setWebLifecycleState', { state: 'active' });
  },
  // A tab that is stuck in a synchronous request hears no event of it.
  async stuck(page, apache) {
    const asked = withholdReply(apache, ({ url }) => url.pathname === '/_session');
    const unstuck = page.evaluate((url) => {
      const request = new XMLHttpRequest();
      request.open('GET', url, false);
      request.send();
    }, `${apache.url}/_session`);
    const { answer } = await asked;
    return () => (answer(), unstuck);
  },
};

for (const [name, stop] of Object.entries(STOPS)) {
  test(`another tab takes over from a leader that is ${name} during a push`, async ({
    apache,
    chrome,
    couch,
    site,
  }) => {
    const leader = await Device.start(await openTab(chrome, site), couch.backend);
    const other = await Device.start(await openTab(chrome, site), couch.backend);
    await other.shows({ status: 'synced' });
    // The tab that calls it takes the lead.
    await leader.syncNow();

    const stored = withholdReply(apache, isPush);
    await leader.put({ id: 1, title: 'first' });
    const push = await stored;
    await leader.do(({ db }) => run(db.flush()));
    const release = await stop(leader.page, apache);
    await other.edit(1, { title: 'second' });
    const rows = [{ id: 1, title: 'second' }];
    await eventually(() => couch.rows()).toEqual(rows);

    // The old leader gets its answer only now.
    push.answer();
    await release();
    await leader.put({ id: 2 });
    await eventually(() => couch.rows()).toEqual([...rows, { id: 2 }]);
    for (const tab of [leader, other]) await tab.shows({ ...CLEAN, status: 'synced' });
    await eventually(() => openFeeds(apache)).toHaveLength(1);
    expect((await couch.documents()).map(({ _rev }) => _rev[0])).toEqual(['2', '1']);
  });
}

// In a profile without a disk, Chromium goes on counting a rolled-back write, and refuses the small one too.
test('a full disk stops a pull, which skips nothing once there is room', async ({
  chrome,
  couch,
  site,
}) => {
  const rows = todos(30).map((row) => ({ ...row, noise: randomBytes(75_000).toString('base64') }));
  await couch.write(rows.map(documentOf));
  const page = await openTab(chrome, site);
  const devtools = await page.createCDPSession();
  await devtools.send('Storage.overrideQuotaForOrigin', { origin: site.url, quotaSize: 1e6 });
  const a = await Device.start(page, couch.backend);
  await a.shows({ status: 'failed', code: 'quota', rejected: [] });
  await a.put({ id: 30 });
  expect(await a.ids()).toEqual([30]);

  await devtools.send('Storage.overrideQuotaForOrigin', { origin: site.url });
  await a.shows({ ...CLEAN, status: 'synced' });
  expect(await a.rows()).toEqual([...rows, { id: 30 }]);
  expect(await couch.rows()).toHaveLength(31);
});

test('a row whose file is gone is rejected, and holds up none of its neighbours', async ({
  couch,
  site,
}) => {
  const real = await launchWithProfile('chrome');
  try {
    const a = await Device.start(await openTab(real.browser, site), couch.backend, {
      paused: true,
    });
    await a.put(todos(40));
    await a.round();
    await a.put(todos(40, { done: true }));
    await a.remove(5);
    await a.do(async ({ todos, db }) => {
      const noise = new Uint32Array(5e5).map(() => Math.random() * 2 ** 32);
      await run(todos.upsert({ id: 20, noise }));
      await run(db.closeDatabase());
    });
    expect(real.removeValueFiles(2e6)).toBe(1);
    await a.round();
    await a.shows({ pending: 0, rejected: [{ key: 20 }] });
    expect((await couch.rows()).filter((row) => row.done)).toHaveLength(38);
  } finally {
    await real.close();
  }
});

test("a worker's writes are sent by a page, now or on the next visit", async ({
  context,
  couch,
  site,
}) => {
  const page = await openTab(context, site);
  const [worker] = await Promise.all([
    page.waitForEvent('worker'),
    page.evaluate(() => void (globalThis.worker = new Worker('sync.js'))),
  ]);
  await eventually(() => worker.evaluate(() => typeof openTodos)).toBe('function');
  const write = (id) => worker.evaluate((row) => run(openTodos().insert(row)), { id });

  await write(0);
  const a = await Device.start(page, couch.backend);
  await eventually(() => couch.rows()).toEqual(todos(1));
  await a.shows({ status: 'synced' });
  await write(1);
  await eventually(() => couch.rows()).toEqual(todos(2));
});

test('a browser that is killed in a pull, and then in a push, loses and repeats nothing', async ({
  apache,
  couch,
  device,
  site,
}) => {
  const userDataDir = mkdtempSync(join(tmpdir(), 'ngx-indexed-db-sync-'));
  const executablePath = await findChromium();

  /** Puppeteer starts a browser in a process group of its own, so that one signal ends all of it. */
  async function untilKilled(work) {
    const browser = await puppeteer.launch({ executablePath, userDataDir, args: CHROMIUM_FLAGS });
    const exited = once(browser.process(), 'exit');
    try {
      const page = await openTab(browser, site);
      const a = await Device.start(page, couch.backend, { paused: true, durability: 'strict' });
      await a.ids();
      // No library can prevent this, and it leaves nothing to test.
      const discarded = await page.evaluate(() => globalThis.discarded);
      test.skip(discarded !== undefined, `Chromium discarded the database: ${discarded}`);
      await work(a);
    } finally {
      process.kill(-browser.process().pid, 'SIGKILL');
      await exited;
    }
  }

  try {
    await couch.write(todos(1100).map(documentOf));
    await untilKilled(async (a) => {
      await a.put([{ id: 2000, title: 'a' }, { id: 2001 }]);
      const secondPage = withholdReply(apache, ({ url }) =>
        url.searchParams.get('since')?.includes('-'),
      );
      await a.resume();
      await secondPage;
      await eventually(a.ids).toHaveLength(1002);
    });

    apache.calls.length = 0;
    await untilKilled(async (a) => {
      const stored = withholdReply(apache, isPush);
      await a.resume();
      await stored;
    });
    expect(apache.calls.map(({ url }) => url.searchParams.get('since'))).not.toContain('0');

    const b = await device(couch.backend);
    await b.round();
    await b.edit(2000, { title: 'b' });
    await b.remove(2001);
    await b.round();
    await untilKilled(async (a) => {
      await a.shows({ pending: 2 });
      await a.round();
      const rows = [...todos(1100), { id: 2000, title: 'b' }];
      expect([await a.rows(), await couch.rows()]).toEqual([rows, rows]);
      await a.shows({ pending: 0, conflicts: [], rejected: [], reported: [] });
    });
  } finally {
    await rm(userDataDir, { recursive: true, force: true, maxRetries: 10 });
  }
});

test('Firefox and Chromium merge their edits, and follow each other', async ({
  couch,
  device,
  site,
}) => {
  test.skip(!findFirefox(), 'Firefox is not installed.');
  const firefox = await launchWithProfile('firefox');
  try {
    const a = await Device.start(await openTab(firefox.browser, site), couch.backend, {
      paused: true,
    });
    const b = await device(couch.backend);
    await a.put({ id: 1 });
    await rounds(a, b);
    await a.edit(1, { firefox: true });
    await b.edit(1, { chromium: true });
    for (const each of [a, b]) await each.resume();
    for (const each of [a, b]) await each.holds([{ id: 1, firefox: true, chromium: true }]);
    await b.remove(1);
    await a.holds([]);
  } finally {
    await firefox.close();
  }
});
