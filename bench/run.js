import { readFileSync, writeFileSync } from 'node:fs';
import { cpus, totalmem, type } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { format, resolveConfig } from 'prettier';
import { startServer } from '../sync-server/server.js';
import { runInBrowser } from './browser-run.js';
import { chart } from './chart.js';
import { pageFiles } from './files.js';
import { GROUPS, tables } from './report.js';

const { values } = parseArgs({
  options: {
    browser: { type: 'string', multiple: true, default: ['chromium', 'firefox'] },
    only: { type: 'string', default: Object.keys(GROUPS).join() },
    rows: { type: 'string' },
    sides: { type: 'string' },
    rounds: { type: 'string' },
    quick: { type: 'boolean' },
    write: { type: 'boolean' },
  },
});
const { browser: browsers, only, write, ...forPage } = values;
const groups = only.split(',');
if (!groups.every((group) => Object.hasOwn(GROUPS, group)))
  throw new Error(`--only takes some of ${Object.keys(GROUPS).join()}.`);
if (write && (forPage.rows || forPage.sides || forPage.quick))
  throw new Error('--write needs whole tables, so it cannot go with --rows, --sides or --quick.');

const page = join(import.meta.dirname, '../docs/performance.md');
const machine = `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB, ${type()}`;
const files = await pageFiles(forPage.quick);

/**
 * Replaces what stands between `<!-- name -->` and `<!-- /name -->` in the manual's page.
 * @param {string} name
 * @param {string} section
 */
async function writeSection(name, section) {
  const marked = new RegExp(`(<!-- ${name} -->)[^]*(<!-- /${name} -->)`);
  const before = readFileSync(page, 'utf8');
  if (!marked.test(before)) return console.error(`${page} has no place for "${name}".`);
  const text = before.replace(marked, (_, start, end) => `${start}\n\n${section}\n\n${end}`);
  writeFileSync(page, await format(text, { ...(await resolveConfig(page)), filepath: page }));
}

/**
 * Runs groups in one new profile, and reports on them.
 * @param {string} browser
 * @param {string[]} together
 * @returns {Promise<boolean>} whether the browser was found
 */
async function measure(browser, together) {
  const start = Date.now();
  const options = new URLSearchParams(forPage);
  for (const group of together) options.append('group', group);
  const server = together.includes('sync') ? await startServer() : undefined;
  if (server) options.set('server', server.url);
  const result = await runInBrowser(browser, files, options).finally(() => server?.close());
  if (!result) return false;

  const [, family, version] = /(Chrome|Firefox)\/(\d+)/.exec(result.agent);
  const name = `${family.replace('Chrome', 'Chromium')} ${version}`;
  const rounds = forPage.rounds ? `, with at most ${forPage.rounds} rounds` : '';
  for (const group of together) {
    const section = `${name} on ${machine}${rounds}:\n\n${tables(group, result.measurements)}`;
    console.log(`${section}\n`);
    if (write) await writeSection(`${group} ${browser}`, section);
    if (write && browser === 'chromium' && group === 'basics')
      writeFileSync(page.replace(/md$/, 'svg'), chart(name, result.measurements));
  }
  console.log(`${together.join()} took ${Math.round((Date.now() - start) / 1000)} s.\n`);
  return true;
}

// What one group leaves on disk would slow the next, but a quick run only checks the answers.
// RxDB brings its own Dexie, which refuses to share a page with another.
const shared = forPage.quick ? groups.filter((group) => group !== 'sync') : [];
const runs = [shared, ...groups.filter((group) => !shared.includes(group)).map((group) => [group])];

for (const browser of browsers) {
  for (const together of runs.filter(({ length }) => length)) {
    if (await measure(browser, together)) continue;
    console.error(`${browser} was not found, and is left out.`);
    break;
  }
}
