// The two files in released-demo/ hold one list, as the demo at database version 3 stored it and as it
// exported it. They stand for what is in people's browsers, so they must not be changed.
import { readFileSync } from 'node:fs';
import { expect, test } from '@playwright/test';
import { unflatten } from 'devalue';
import { serve } from '../tools/serve.js';
import { add, blankPage, button, importFile, titles } from './demo-page.js';

const DATABASE = JSON.parse(readFileSync('e2e/released-demo/database-3.json', 'utf8'));
const BACKUP = 'e2e/released-demo/backup-3.jsonl';

const PLAIN = { description: '', due: null, priority: 2, tags: [], done: false };
const TODOS = [
  {
    id: '00000000-0001-7000-867e-1bab4e2821ae',
    title: 'Buy milk',
    description: 'Oat, two cartons',
    due: '2999-01-01',
    tags: ['errands', 'home'],
  },
  {
    id: '00000000-0002-7000-93f9-1f7150aff348',
    title: 'Book the dentist',
    due: '2001-01-01',
    priority: 1,
    tags: ['health'],
  },
  {
    id: '00000000-0009-7000-8bfd-0f999e09eef0',
    title: 'Paket zur Hauptstraße bringen',
    priority: 3,
    tags: ['errands'],
  },
  { id: '00000000-000a-7000-8005-d228f5e41b58', title: 'Pay rent', due: '2001-02-01', done: true },
  { id: '00000000-000f-7000-b019-1dbe1e604097', title: 'Water the plants', tags: ['home'] },
  { id: '00000000-0010-7000-b019-1dbe1e604097', title: 'Water the plants', tags: ['home'] },
  {
    id: '00000000-0011-7000-9b3c-01d4a0199292',
    title: '東京の地図 🗾',
    description: '<b>"quoted"</b>',
  },
].map((todo) => ({ ...PLAIN, ...todo }));
const NEWEST_FIRST = TODOS.map(({ title }) => title).reverse();

let site;
test.beforeAll(async () => (site = await serve('dist/demo-app/browser')));
test.afterAll(() => site.close());

async function makeReleasedDatabase(context) {
  const page = await blankPage(context, site.url);
  await page.evaluate(
    ({ name, version, stores }) =>
      new Promise((resolve, reject) => {
        const request = indexedDB.open(name, version);
        request.onupgradeneeded = () => {
          for (const { name, indexes, rows, ...parameters } of stores) {
            const store = request.result.createObjectStore(name, parameters);
            for (const index of indexes) store.createIndex(index.name, index.keyPath, index);
            for (const row of rows) store.add(row);
          }
        };
        request.onsuccess = () => resolve(request.result.close());
        request.onerror = () => reject(request.error);
      }),
    DATABASE,
  );
  await page.close();
}

async function exportedRows(page) {
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    button(page, 'Export').click(),
  ]);
  const lines = readFileSync(await download.path(), 'utf8')
    .trim()
    .split('\n');
  return lines.slice(1, -1).map((line) => unflatten(JSON.parse(line).value));
}

/** Every row is whole and in its place, and each index has it. */
async function expectTheReleasedList(page) {
  await expect(titles(page)).toHaveText(NEWEST_FIRST);
  expect(await exportedRows(page)).toEqual(TODOS);
  await expect(page.locator('.filters button')).toHaveText([
    /All\s+7/,
    /Open\s+6/,
    /Done\s+1/,
    /Overdue\s+1/,
  ]);
  await expect(page.getByRole('option', { name: 'home (3)' })).toBeAttached();
  for (const [text, title] of [
    ['HAUPTSTRASSE', 'Paket zur Hauptstraße bringen'],
    ['carton', 'Buy milk'],
    ['地図', '東京の地図 🗾'],
  ]) {
    await page.getByLabel('Search').fill(text);
    await expect(titles(page)).toHaveText([title]);
  }
  await page.getByLabel('Search').fill('');
  for (const [sort, order] of [
    ['A to Z', [1, 0, 2, 3, 4, 5, 6]],
    ['Due date', [1, 0, 2, 4, 5, 6, 3]],
    ['Priority', [1, 0, 3, 4, 5, 6, 2]],
    ['Newest', [6, 5, 4, 3, 2, 1, 0]],
  ]) {
    await page.getByLabel('Sort by').selectOption(sort);
    await expect(titles(page)).toHaveText(order.map((i) => TODOS[i].title));
  }
}

test('a database of version 3 opens with every to-do, and its own backup doubles none', async ({
  page,
  context,
}) => {
  await makeReleasedDatabase(context);
  await page.goto(site.url);
  await expectTheReleasedList(page);

  await add(page, 'Made today');
  page.on('dialog', (dialog) => dialog.accept());
  await importFile(page, BACKUP);
  await expect(page.getByText('Imported 7 to-dos')).toBeVisible();
  await page.reload();
  await expect(titles(page)).toHaveText(['Made today', ...NEWEST_FIRST]);
});

test('a backup of version 3 gives the same to-dos, under the same ids', async ({ page }) => {
  await page.goto(site.url);
  await expect(button(page, 'All 0')).toBeVisible();
  await importFile(page, BACKUP);
  await expect(page.getByText('Imported 7 to-dos')).toBeVisible();
  await expectTheReleasedList(page);
});
