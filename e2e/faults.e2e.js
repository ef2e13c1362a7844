/* global db, live, outcome, rows, run, start, storage, watch */
import { expect, test } from '@playwright/test';
import { serveLibraryPage } from './library-page.js';

// Playwright turns the back/forward cache off.
test.use({
  launchOptions: async ({ launchOptions }, use) =>
    use({ ...launchOptions, ignoreDefaultArgs: ['--disable-back-forward-cache'] }),
});

let site;
test.beforeAll(async () => (site = await serveLibraryPage()));
test.afterAll(() => site.close());

async function openTab(context, version) {
  const page = await context.newPage();
  await page.goto(site.url);
  await page.evaluate((each) => start(each), version);
  return page;
}
const shown = (page) => expect.poll(() => page.evaluate(() => live.error ?? live.ids));

test('a full disk fails the write that does not fit, and only that one', async ({ context }) => {
  const page = await context.newPage();
  await page.goto(site.url);
  const devtools = await context.newCDPSession(page);
  await devtools.send('Storage.overrideQuotaForOrigin', { origin: site.url, quotaSize: 2e6 });
  const results = await page.evaluate(async () => {
    await start();
    await run(rows.insert({ id: 1 }));
    const noise = new Uint32Array(2e6).map(() => Math.random() * 2 ** 32);
    const alone = await outcome(
      db.openStore('rows', (store) => store.insert([{ id: 2 }, { id: 3, noise }])),
    );
    const shared = await Promise.all(
      [{ id: 4 }, { id: 5, noise }, { id: 6 }].map((row) => outcome(rows.insert(row))),
    );
    return [alone, shared, await run(rows.getAllKeys())];
  });
  expect(results).toEqual(['quota', [4, 'quota', 6], [1, 4, 6]]);
});

test('storage cleared under an open page fails running work, and the rest starts afresh', async ({
  context,
}) => {
  const page = await openTab(context);
  await page.evaluate(() => run(rows.insert({ id: 1 })).then(() => void watch()));
  await shown(page).toEqual([1]);
  await page.evaluate(
    () =>
      new Promise((written) => {
        const wait = (store) =>
          run(store.insert({ id: 2 })).then(() => (written(), new Promise(() => undefined)));
        globalThis.running = outcome(db.openStore('rows', wait));
      }),
  );
  const devtools = await context.newCDPSession(page);
  await devtools.send('Storage.clearDataForOrigin', {
    origin: site.url,
    storageTypes: 'indexeddb',
  });
  expect(await page.evaluate(() => globalThis.running)).toBe('connection-lost');
  await shown(page).toEqual([]);
  expect(await page.evaluate(() => outcome(rows.insert({ id: 3 })))).toBe(3);
  await shown(page).toEqual([3]);
});

test('an upgrade in a second tab makes the first outdated, and keeps the data', async ({
  context,
}) => {
  const old = await openTab(context, 1);
  await old.evaluate(() => run(rows.insert({ id: 1 })).then(() => void watch()));
  await shown(old).toEqual([1]);
  const newer = await openTab(context, 2);
  expect(await newer.evaluate(() => run(rows.getAllKeys()))).toEqual([1]);
  await shown(old).toBe('outdated');
  expect(await old.evaluate(async () => [await outcome(rows.clear()), db.status()])).toEqual([
    'outdated',
    'outdated',
  ]);
  expect(await newer.evaluate(() => run(rows.count()))).toBe(1);
});

test('a tab that leaves right after its commit has told the others', async ({ context }) => {
  const [reader, writer] = [await openTab(context), await openTab(context)];
  await reader.evaluate(() => void watch());
  await shown(reader).toEqual([]);
  await writer.evaluate(
    () => void rows.insert({ id: 1 }).subscribe(() => location.assign('blank.html')),
  );
  await shown(reader).toEqual([1]);
});

test('a commit in a worker reaches the live queries of a page', async ({ context }) => {
  const page = await openTab(context);
  await page.evaluate(() => void watch());
  await shown(page).toEqual([]);
  const [worker] = await Promise.all([
    page.waitForEvent('worker'),
    page.evaluate(() => void (globalThis.worker = new Worker('library.js'))),
  ]);
  await expect.poll(() => worker.evaluate(() => typeof start)).toBe('function');
  await worker.evaluate(() => start().then(() => run(rows.insert({ id: 1 }))));
  await shown(page).toEqual([1]);
});

test('a page comes back from the back/forward cache and catches up', async ({ context }) => {
  const [other, page] = [await openTab(context), await openTab(context)];
  await page.evaluate(() => void watch());
  await shown(page).toEqual([]);
  await page.evaluate(() => addEventListener('pageshow', () => (live.status = db.status()), true));
  await page.goto(`${site.url}/blank.html`);
  await other.evaluate(() => run(rows.insert({ id: 1 })));
  // A page that was loaded anew would not be watching.
  await page.evaluate(() => history.back());
  await expect
    .poll(() => page.evaluate(() => globalThis.live?.ids).catch(() => undefined))
    .toEqual([1]);
  expect(await page.evaluate(() => live.status)).toBe('closed');
});

test('a sandboxed frame has no usable storage', async ({ context }) => {
  const page = await context.newPage();
  await page.goto(`${site.url}/blank.html`);
  await page.setContent('<iframe sandbox="allow-scripts" src="index.html"></iframe>');
  const results = await page.frames()[1].evaluate(async () => {
    await start();
    return [await outcome(rows.count()), db.status(), await run(storage.storageInfo())];
  });
  expect(results).toEqual(['unavailable', 'unavailable', { persisted: false }]);
});

test('a line past the limit is refused in both directions', async ({ context }) => {
  const page = await openTab(context);
  const results = await page.evaluate(async () => {
    const piece = new Blob([new Uint8Array(2 ** 24).fill(120)]);
    const huge = new Blob(Array(17).fill(piece));
    const imported = await run(storage.importDatabase(db, huge)).catch((error) => error.message);
    await run(rows.insert({ id: 1, file: huge.slice(0, 202e6) }));
    return [imported, await run(storage.exportDatabase(db)).catch((error) => error.message)];
  });
  expect(results).toEqual([
    expect.stringMatching(/line 1 is longer/),
    expect.stringMatching(/row\.file .*"rows".*characters/),
  ]);
});
