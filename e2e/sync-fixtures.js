import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test as base, expect } from '@playwright/test';
import { build } from 'esbuild';
import { startApacheProxy } from '../sync-server/apache/proxy.js';
import { startServer } from '../sync-server/server.js';
import { ROOT } from '../tools/run.js';
import { serve } from '../tools/serve.js';
import { Device } from './sync-device.js';
import {
  Couch,
  manualFile,
  startManualCouchDB,
  startManualServer,
  withLogin,
} from './sync-servers.js';

/** Lets the page import a file that the manual shows, as `manual:name.ts`. */
const fromManual = {
  name: 'manual',
  setup(bundler) {
    bundler.onResolve({ filter: /^manual:/ }, ({ path }) => ({ path, namespace: 'manual' }));
    bundler.onLoad({ filter: /./, namespace: 'manual' }, ({ path }) => ({
      contents: manualFile(path.slice('manual:'.length)),
      loader: 'ts',
      resolveDir: ROOT,
    }));
  },
};

async function serveSyncPage() {
  const outdir = join(ROOT, '.reports/sync-page');
  // An empty tsconfig, so that the package's name leads to the build and not to the source.
  await build({
    entryPoints: [join(ROOT, 'e2e/pages/sync.js')],
    outdir,
    bundle: true,
    tsconfigRaw: '{}',
    plugins: [fromManual],
  });
  writeFileSync(join(outdir, 'index.html'), '<!doctype html><script src="sync.js"></script>');
  return serve(outdir);
}

/** Gives a value that all tests share, and closes it after the last. */
async function share(use, starting) {
  const value = await starting;
  await use(value);
  await value.close();
}

const once = (fixture) => [fixture, { scope: 'worker' }];

export async function openTab(context, site) {
  const page = await context.newPage();
  await page.goto(site.url);
  return page;
}

/* eslint-disable no-empty-pattern -- Playwright reads a fixture's needs from its first parameter. */
export const test = base.extend({
  site: once(({}, use) => share(use, serveSyncPage())),
  pouch: once(({}, use) => share(use, startServer())),
  couchdb: once(({ site }, use) => share(use, startManualCouchDB(new URL(site.url).origin))),
  rest: once(({}, use) => share(use, startManualServer())),

  /** Pages of two separate profiles. Tests share them, as loading one takes longer than most tests. */
  profiles: once(async ({ browser, site }, use) => {
    const contexts = [await browser.newContext(), await browser.newContext()];
    await use(await Promise.all(contexts.map((context) => openTab(context, site))));
    for (const context of contexts) await context.close();
  }),

  apache: async ({ pouch }, use) => share(use, startApacheProxy(pouch.url)),

  /** A new database behind the proxy. Its `backend` logs in as a plain member, and the test goes round the proxy. */
  couch: async ({ pouch, apache }, use) => {
    const couch = await new Couch(pouch.url).create();
    couch.url = `${apache.url}/${couch.name}`;
    couch.backend.url = withLogin(couch.url, 'ada');
    await use(couch);
  },

  /** Starts a device with a new database, in each profile by turns. It is paused unless it is `live`. */
  device: async ({ profiles }, use) => {
    const [devices, errors] = [[], []];
    for (const page of profiles) page.on('pageerror', (error) => errors.push(error));
    await use(async (backend, { live } = {}) => {
      // A server in memory exists in one page.
      const page = profiles[backend.kind === 'memory' ? 0 : devices.length % 2];
      devices.push(await Device.start(page, backend, { name: randomUUID(), paused: !live }));
      return devices.at(-1);
    });
    for (const device of devices) await device.destroy();
    for (const page of profiles) page.removeAllListeners('pageerror');
    expect(errors).toEqual([]);
  },
});
