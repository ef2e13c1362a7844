/* global app, db, live, outcome, rows, run, start, storage, watch */
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { findFirefox } from '../tools/browsers.js';
import { serveLibraryPage } from './library-page.js';
import { launchWithProfile } from './real-profile.js';

for (const name of ['chrome', 'firefox']) {
  test.describe(`with a profile on disk, in ${name}`, () => {
    test.skip(name === 'firefox' && !findFirefox(), 'Firefox is not installed.');
    let real;
    let site;
    let page;
    const tabs = [];
    async function openTab(options) {
      const tab = await real.browser.newPage();
      tabs.push(tab);
      await tab.goto(site.url);
      await connect(tab, options);
      return tab;
    }
    const connect = (tab, options) =>
      tab.evaluate((each) => start(2, each).then(() => run(rows.count())), options);
    const shown = (tab) => expect.poll(() => tab.evaluate(() => live.error ?? live.ids));
    async function pickFile() {
      const path = join(real.folder, `${Math.random()}.txt`);
      writeFileSync(path, 'picked');
      await page.evaluate(() => (document.body.innerHTML = '<input type="file">'));
      await (await page.$('input')).uploadFile(path);
      await page.evaluate(() => (globalThis.file = document.querySelector('input').files[0]).size);
      return () => rmSync(path);
    }
    async function storeUnreadable(ids) {
      await page.evaluate(async (all) => {
        const noise = () => new Uint32Array(5e5).map(() => Math.random() * 2 ** 32);
        await run(rows.insert(all.map((id) => ({ id, noise: noise() }))));
        await run(db.closeDatabase());
      }, ids);
      expect(real.removeValueFiles(2e6)).toBeGreaterThanOrEqual(ids.length);
    }

    test.beforeAll(async () => (real = await launchWithProfile(name)));
    test.afterAll(() => real.close());
    // Another port is another origin, with storage of its own.
    test.beforeEach(async () => {
      site = await serveLibraryPage();
      page = await openTab();
    });
    test.afterEach(async () => {
      for (const tab of tabs.splice(0)) if (!tab.isClosed()) await tab.close();
      site.close();
    });

    test('every call answers when a log-out clears the storage under it', async () => {
      const codes = await page.evaluate(async () => {
        const seen = new Set();
        const writes = [
          (id) => rows.insert({ id }),
          (id) => db.openStore('rows', (store) => store.insert([{ id }, { id: -id }])),
          (id) => rows.update(id - 1, { name: 'a' }),
        ];
        let id = 1;
        for (let round = 0; round < 9; round++) {
          let cleared = false;
          const writing = async (write) => {
            while (!cleared) await run(write(id++)).catch((error) => seen.add(error.code));
          };
          const loops = writes.slice(0, 1 + (round % 3)).map(writing);
          await fetch('log-out.html', { cache: 'no-store' });
          cleared = true;
          await Promise.all(loops);
          await run(db.flush());
          await app.whenStable();
          await run(rows.upsert({ id: 0 }));
        }
        return [...seen];
      });
      expect(codes).toEqual(['connection-lost']);
    });

    test('a row whose file is gone can be replaced and deleted while it is watched', async () => {
      await storeUnreadable([1, 2, 3, 4, 5]);
      const results = await page.evaluate(async () => {
        const counts = [];
        rows.watchCount().subscribe((count) => counts.push(count));
        await app.whenStable();
        const outcomes = [
          await outcome(rows.upsert({ id: 1 })),
          await outcome(rows.deleteMany([2, 3])),
          await outcome(db.openStore('rows', (store) => store.upsert({ id: 4 }))),
          await outcome(rows.deleteWhere(rows.query().$gt(4))),
        ];
        await app.whenStable();
        return JSON.stringify([outcomes, counts.at(-1), await run(rows.getAll())]);
      });
      expect(JSON.parse(results)).toEqual([[1, null, 4, 1], 2, [{ id: 1 }, { id: 4 }]]);
    });

    test('reading such a row fails with the remedy, and the connection stays', async () => {
      await storeUnreadable([1]);
      const errors = await page.evaluate(async () => {
        await run(rows.insert([{ id: 0 }, { id: 2 }]));
        const all = [];
        for (const call of [
          rows.find(1),
          rows.getAll(),
          rows.each(),
          rows.update(1, {}),
          rows.watchAll(),
          storage.exportDatabase(db),
        ]) {
          await run(call).catch((error) =>
            all.push(`${error.code} ${db.status()} ${error.message}`),
          );
        }
        return all;
      });
      expect(errors).toEqual([
        ...Array(5).fill(expect.stringMatching(/^unknown open .*cannot be read.*Delete the row/)),
        expect.stringMatching(
          /^unknown open .*"rows" cannot be read.*getAllKeys\(\) from position 0/,
        ),
      ]);
    });

    test('an export says how to find a row whose Blob is gone', async () => {
      await page.evaluate(async () => {
        const picture = new Blob([new Uint32Array(75e4).map(() => Math.random() * 2 ** 32)]);
        await run(rows.insert([{ id: 0 }, { id: 1, picture }, { id: 2 }]));
      });
      // The page must not hold the Blob any more.
      await page.reload();
      expect(real.removeValueFiles(3e6)).toBe(1);
      await connect(page);
      const error = await page.evaluate(() =>
        run(storage.exportDatabase(db)).catch(({ code, message }) => `${code} ${message}`),
      );
      expect(error).toMatch(/^unknown .*"rows" cannot be read/);
      // Firefox refuses the whole batch of rows, where Chromium refuses only the Blob's bytes.
      expect(error).toContain(name === 'firefox' ? 'from position 0 on' : 'at position 1 of');
    });

    for (const [title, type, save] of [
      ['two calls', 'visibilitychange', () => [1, 2].map((id) => rows.upsert({ id }).subscribe())],
      ['one bulk call', 'visibilitychange', () => rows.upsert([{ id: 1 }, { id: 2 }]).subscribe()],
      [
        'a callback',
        'pagehide',
        () => db.openStore('rows', (store) => store.upsert([{ id: 1 }, { id: 2 }])).subscribe(),
      ],
      [
        'an async callback',
        'pagehide',
        () =>
          db
            .openStore('rows', async (store) => void [1, 2].map((id) => store.upsert({ id })))
            .subscribe(),
      ],
    ]) {
      test(`${title} on ${type} outlive a reload, and reach the other tab`, async () => {
        const writer = await openTab();
        await page.evaluate(() => void watch());
        await shown(page).toEqual([]);
        // Chromium drops a raw commit too, if it has not begun when the page is gone.
        let stored = [];
        for (let tries = 0; tries < 10 && !stored.length; tries++) {
          await writer.evaluate(() => (watch(), app.whenStable()));
          await writer.evaluate(`addEventListener('${type}', ${save}, { once: true })`);
          await writer.reload();
          await connect(writer);
          stored = await writer.evaluate(() => run(rows.getAllKeys()));
        }
        expect(stored).toEqual([1, 2]);
        await shown(page).toEqual([1, 2]);
      });
    }

    test('a worker and a service worker use the core with no Angular, and the page follows', async () => {
      const [, { inputs }] = Object.entries(site.outputs).find(([file]) =>
        file.endsWith('worker.js'),
      );
      expect(Object.keys(inputs).join()).toMatch(/ngx-indexed-db-core/);
      expect(Object.keys(inputs).join()).not.toMatch(/@angular|ngx-indexed-db\.mjs/);
      await page.evaluate(async () => {
        await run(db.deleteDatabase());
        await start(1);
        watch();
      });
      await shown(page).toEqual([]);
      const backup = await page.evaluate(async () => {
        const send = (target, row) =>
          new Promise((resolve) => {
            const { port1, port2 } = new MessageChannel();
            port1.onmessage = ({ data }) => resolve(data);
            target.postMessage(row, [port2]);
          });
        await navigator.serviceWorker.register('worker.js');
        await send(new Worker('worker.js'), { id: 1 });
        return send((await navigator.serviceWorker.ready).active, { id: 2 });
      });
      expect(backup).toMatch(/DedicatedWorkerGlobalScope[^]*ServiceWorkerGlobalScope/);
      await shown(page).toEqual([1, 2]);
    });

    test('the write of a worker that closes at once reaches the page', async () => {
      await page.evaluate(() => void watch());
      await shown(page).toEqual([]);
      await page.evaluate(() => {
        const script = `importScripts('${location.origin}/library.js');
          start(2).then(() => run(rows.upsert({ id: 1 }))).then(() => close());`;
        globalThis.worker = new Worker(URL.createObjectURL(new Blob([script])));
      });
      await shown(page).toEqual([1]);
    });

    test('a picked file that has left the disk fails its own write alone', async () => {
      (await pickFile())();
      const results = await page.evaluate(async () => {
        const { file } = globalThis;
        const calls = [{ id: 1 }, { id: 2, file }, { id: 3 }].map((row) =>
          outcome(rows.upsert(row)),
        );
        const shared = await Promise.all(calls);
        const bulk = await run(rows.upsert([{ id: 4, file }, { id: 5 }])).catch(
          (error) => error.message,
        );
        return [shared, bulk, db.status(), await run(rows.getAllKeys())];
      });
      expect(results).toEqual([
        [1, 'not-cloneable', 3],
        expect.stringMatching(/File.*left the disk/),
        'open',
        [1, 3],
      ]);
    });

    test("a live row's file is the stored one, which outlives the picked one", async () => {
      const remove = await pickFile();
      await page.evaluate(async () => {
        rows.watchOne(1).subscribe((row) => (live.row = row));
        await app.whenStable();
        await run(rows.insert({ id: 1, file: globalThis.file }));
        await app.whenStable();
      });
      remove();
      expect(await page.evaluate(() => live.row.file.text())).toBe('picked');
    });

    test("a row over the browser's size limit fails alone", async () => {
      const results = await page.evaluate(async (firefox) => {
        const huge = firefox ? { bytes: new Uint8Array(11e8) } : { name: 'x'.repeat(67e6) };
        const calls = [{ id: 1 }, { id: 2, ...huge }, { id: 3 }].map((row) =>
          run(rows.upsert(row)).catch((error) => `${error.code} ${error.message}`),
        );
        return [...(await Promise.all(calls)), db.status()];
      }, name === 'firefox');
      expect(results).toEqual([1, expect.stringMatching(/^not-cloneable .*too large/), 3, 'open']);
    });

    if (name === 'firefox') {
      test('rows that are too large for one answer are read all the same', async () => {
        const { lengths, refused } = await page.evaluate(async () => {
          const text = 'x'.repeat(50_000);
          await run(rows.insert(Array.from({ length: 6000 }, (_, id) => ({ id, name: 0, text }))));
          const queries = [
            rows.query(),
            rows.query().$index('name').$in([0, 1]).$desc(),
            rows.query().$filter(({ id }) => id % 3),
          ];
          let refusals;
          const { transaction } = IDBDatabase.prototype;
          IDBDatabase.prototype.transaction = function (...args) {
            const made = transaction.apply(this, args);
            made.addEventListener('error', () => refusals++);
            return made;
          };
          const seen = { lengths: [], refused: [] };
          for (const query of queries) {
            refusals = 0;
            seen.lengths.push((await run(rows.getAll(query))).length);
            seen.refused.push(refusals > 0);
          }
          return seen;
        });
        expect(lengths).toEqual([6000, 6000, 4000]);
        // Rows with one index key are asked for at once. The pieces of a scan are never too large.
        expect(refused).toEqual([false, true, false]);
      });
    } else {
      test('a frozen tab does not hold up the writes of another', async () => {
        const frozen = await openTab({ idleTimeout: 600_000 });
        await frozen.evaluate(
          () =>
            new Promise((written) => {
              const wait = (store) =>
                run(store.insert({ id: 1 })).then(() => (written(), new Promise(() => undefined)));
              globalThis.running = outcome(db.openStore('rows', wait));
            }),
        );
        const devtools = await frozen.createCDPSession();
        await devtools.send('Page.setWebLifecycleState', { state: 'frozen' });
        expect(await page.evaluate(() => outcome(rows.insert({ id: 1 })))).toBe(1);
        await devtools.send('Page.setWebLifecycleState', { state: 'active' });
        expect(await frozen.evaluate(() => globalThis.running)).toBe('aborted');
      });
    }
  });
}
