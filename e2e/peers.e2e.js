// Each cell of the README's comparison with Dexie and idb. Needs `npm ci --prefix bench`.
/* global answers, libraries, library, Row */
import { randomUUID } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from '@playwright/test';
import { build } from 'esbuild';
import { ROOT } from '../tools/run.js';
import { serve } from '../tools/serve.js';

const peers = join(ROOT, 'bench/node_modules');
// An empty tsconfig, so that the package's name leads to the build and not to the source.
const bundling = { bundle: true, tsconfigRaw: '{}', nodePaths: [peers] };

test.describe('the comparison in the README', () => {
  test.skip(!existsSync(peers), 'Dexie and idb are not installed: npm ci --prefix bench');
  let site;

  test.beforeAll(async () => {
    const outdir = join(ROOT, '.reports/peers-page');
    await build({ ...bundling, entryPoints: [join(ROOT, 'e2e/pages/peers.js')], outdir });
    writeFileSync(join(outdir, 'index.html'), '<!doctype html><script src="peers.js"></script>');
    site = await serve(outdir);
  });
  test.afterAll(() => site.close());

  test.beforeEach(({ page }) => page.goto(site.url));

  /** Opens a database with one of the libraries, as the page's `library`. By default it is a new one. */
  const open = (page, name, database = randomUUID()) =>
    page.evaluate(
      async ([each, called]) => void (globalThis.library = await libraries[each](called)),
      [name, database],
    );

  /** Runs one task on an empty database, and tells how it ended and which rows it left. */
  async function outcome(page, name, task, argument) {
    await open(page, name);
    return page.evaluate(
      async ([method, given]) => {
        const [{ status }] = await Promise.allSettled([library[method](given)]);
        return [status, (await library.all()).map(({ id }) => id)];
      },
      [task, argument],
    );
  }

  test('a timer between two writes of a transaction', async ({ page }) => {
    const run = (name, wrapped) => outcome(page, name, 'waitBetweenWrites', wrapped);
    expect(await run('ours')).toEqual(['fulfilled', [1, 2]]);
    expect(await run('dexie')).toEqual(['rejected', [1]]);
    expect(await run('dexie', true)).toEqual(['fulfilled', [1, 2]]);
    expect(await run('idb')).toEqual(['rejected', [1]]);
  });

  test('a throw after a write', async ({ page }) => {
    const run = (name) => outcome(page, name, 'throwAfterWrite');
    expect(await run('ours')).toEqual(['rejected', []]);
    expect(await run('dexie')).toEqual(['rejected', []]);
    expect(await run('idb')).toEqual(['rejected', [1]]);
  });

  test('a repeated key in a bulk insert', async ({ page }) => {
    const run = (name, task = 'addMany') => outcome(page, name, task, [1, 1, 2]);
    expect(await run('ours')).toEqual(['rejected', []]);
    expect(await run('dexie')).toEqual(['rejected', [1, 2]]);
    expect(await run('dexie', 'addManyInTransaction')).toEqual(['rejected', []]);
    expect(await run('idb')).toEqual(['rejected', []]);
  });

  for (const [name, keepsIdentity] of Object.entries({ ours: true, dexie: false })) {
    test(`a live query that follows another tab, with ${name}`, async ({
      context,
      page: reader,
    }) => {
      const writer = await context.newPage();
      await writer.goto(site.url);
      for (const tab of [reader, writer]) await open(tab, name, 'shared');
      const shown = expect.poll(() => reader.evaluate(() => answers.at(-1)?.length));
      await reader.evaluate(async () => {
        await library.put(1);
        globalThis.answers = [];
        library.watch((rows) => answers.push(rows));
      });
      await shown.toBe(1);
      await writer.evaluate(() => library.put(2));
      await shown.toBe(2);
      expect(await reader.evaluate(() => answers[0][0] === answers.at(-1)[0])).toBe(keepsIdentity);
    });
  }

  test('idb has no live query', async ({ page }) => {
    await open(page, 'idb');
    const names = await page.evaluate(() => library.exports());
    expect(names).toEqual(['deleteDB', 'openDB', 'unwrap', 'wrap']);
  });

  test('rows as instances of a class', async ({ page }) => {
    const kept = {};
    for (const name of ['ours', 'dexie', 'idb']) {
      await open(page, name);
      kept[name] = await page.evaluate(async () => {
        await library.put(1);
        return (await library.all())[0] instanceof Row;
      });
    }
    expect(kept).toEqual({ ours: false, dexie: true, idb: false });
  });

  test('size, minified and gzipped', async () => {
    async function kilobytes(contents) {
      const { outputFiles } = await build({
        ...bundling,
        stdin: { contents, resolveDir: ROOT },
        minify: true,
        format: 'esm',
        external: ['@angular/*', 'rxjs'],
        write: false,
      });
      return gzipSync(outputFiles[0].text, { level: 9 }).length / 1000;
    }
    const ours = await kilobytes(
      "export { connection, injectIndexedDB, liveResource, provideIndexedDB } from 'ngx-indexed-db';",
    );
    const dexie = await kilobytes("export { Dexie, liveQuery } from 'dexie';");
    expect(Math.round(dexie)).toBe(33);
    expect(Math.abs(ours / dexie - 1)).toBeLessThan(0.2);
    expect(await kilobytes("export { openDB } from 'idb';")).toBeCloseTo(1.4, 1);
  });
});
