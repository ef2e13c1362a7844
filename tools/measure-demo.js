// Times the built demo with 100,000 to-dos, in Chromium with a profile on disk.
//   node tools/measure-demo.js fill   makes the profile, which takes minutes
//   node tools/measure-demo.js        measures with it
/* global document, MutationObserver, requestAnimationFrame */
import { existsSync, rmSync } from 'node:fs';
import { cpus } from 'node:os';
import { chromium } from '@playwright/test';
import { CHROMIUM_FLAGS, findChromium } from './browsers.js';

const PROFILE = '.reports/demo-profile';
const TODOS = 100_000;
const ROUNDS = 3;
/** The time between two actions, which is about that between the keys of a quick typist. */
const PACE = 120;

/** @typedef {import('@playwright/test').Page} Page */

/** @type {(page: Page, name: string | RegExp) => import('@playwright/test').Locator} */
const button = (page, name) => page.getByRole('button', { name });

/** @param {Page} page */
async function fill(page) {
  for (let count = 10_000; count <= TODOS; count += 10_000) {
    const start = performance.now();
    await button(page, 'Add 10,000 samples').click();
    await button(page, 'Dismiss').click();
    console.log(`${count} to-dos, the last 10,000 in ${Math.round(performance.now() - start)} ms`);
  }
}

/**
 * Runs in the page. Sets `timed` to the time from the next input to the end of the first frame that
 * shows its result: a list that has stopped loading or, for a tick, a row that is struck through.
 * @param {string} type the event that starts the clock
 * @param {boolean} tick
 */
function startClock(type, tick) {
  globalThis.timed = new Promise((resolve) => {
    const onInput = ({ timeStamp }) => {
      const observer = new MutationObserver((changes) => {
        const shown = changes.some(({ target }) =>
          target.matches(tick ? 'app-todo-item' : 'app-todo-list[aria-busy=false]'),
        );
        if (!shown) return;
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - timeStamp)));
      });
      observer.observe(document.querySelector('app-todo-list'), {
        subtree: true,
        attributeFilter: [tick ? 'class' : 'aria-busy'],
      });
    };
    document.addEventListener(type, onInput, { capture: true, once: true });
  });
}

/** @param {Page} page */
async function measure(page) {
  const sinceLoad = () => page.evaluate(() => Math.round(performance.now()));
  await page.locator('app-todo-item').first().waitFor();
  console.log(`The first page shows after ${await sinceLoad()} ms`);
  await page.locator('.filters small', { hasText: TODOS.toLocaleString('en') }).waitFor();
  await page.locator('option[value=work]').waitFor({ state: 'attached' });
  console.log(`All counts show after ${await sinceLoad()} ms`);

  /** @type {Record<string, number[]>} */
  const times = {};
  /** @type {(name: string, type: string, act: () => Promise<unknown>, tick?: boolean) => Promise<void>} */
  async function time(name, type, act, tick = false) {
    await page.waitForTimeout(PACE);
    await page.evaluate(`(${startClock})('${type}', ${tick})`);
    await act();
    (times[name] ??= []).push(await page.evaluate(() => globalThis.timed));
  }
  const search = page.getByLabel('Search');
  /** @type {(name: string, text: string) => Promise<void>} */
  async function type(name, text) {
    await search.focus();
    for (const key of text) await time(name, 'keydown', () => page.keyboard.press(key));
    await time(name, 'input', () => search.fill(''));
  }
  /** @type {(name: string, select: string, value: string) => Promise<void>} */
  const choose = (name, select, value) =>
    time(name, 'change', () => page.getByRole('combobox', { name: select }).selectOption(value));

  for (let round = 0; round < ROUNDS; round++) {
    // Each is ticked twice, which leaves the profile as it was.
    for (const row of [0, 0, 1, 1, 2, 2, 3, 3, 4, 4]) {
      await time('Tick', 'click', () => page.getByRole('checkbox').nth(row).click(), true);
    }
    await type('Type common words', 'review budget');
    await type('Type a rare word', '4321');
    await type('Type two common words that no to-do shares', 'fix milk');
    for (const filter of ['Open', 'Done', 'Overdue', 'All']) {
      await time('Filter', 'click', () => button(page, new RegExp(`^${filter} \\d`)).click());
    }
    for (const tag of ['work', 'someday', '']) await choose('Choose a tag', 'Tag', tag);
    for (const sort of ['state', 'priority', 'title']) await choose('Sort', 'Sort by', sort);
    await type('Type, sorted by title, with the matches last', 'rev');
    await choose('Sort', 'Sort by', 'newest');
  }

  const rows = Object.entries(times).map(([name, all]) => {
    all.sort((a, b) => a - b);
    const at = (share) => Math.round(all[Math.ceil(share * all.length) - 1]);
    return [name, { times: all.length, 'median ms': at(0.5), '90% ms': at(0.9), 'most ms': at(1) }];
  });
  console.table(Object.fromEntries(rows));
}

const filling = process.argv[2] === 'fill';
if (filling) rmSync(PROFILE, { recursive: true, force: true });
else if (!existsSync(PROFILE)) throw new Error('First run: node tools/measure-demo.js fill');

const context = await chromium.launchPersistentContext(PROFILE, {
  executablePath: await findChromium(),
  args: CHROMIUM_FLAGS,
  viewport: { width: 1100, height: 820 },
});
try {
  console.log(`Chromium ${context.browser().version()}, ${cpus().length} × ${cpus()[0].model}`);
  context.setDefaultTimeout(filling ? 300_000 : 30_000);
  // A database belongs to its origin, so the files come from one that is the same in every run.
  await context.route('http://localhost/**', (route) => {
    const file = new URL(route.request().url()).pathname.slice(1) || 'index.html';
    const path = `dist/demo-app/browser/${file}`;
    return route.fulfill(existsSync(path) ? { path } : { status: 404 });
  });
  const [page] = context.pages();
  await page.goto('http://localhost/');
  await (filling ? fill(page) : measure(page));
} finally {
  await context.close();
}
