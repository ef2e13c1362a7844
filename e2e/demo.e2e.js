import { expect, test } from '@playwright/test';
import { serve } from '../tools/serve.js';
import {
  add,
  blankPage,
  button,
  edit,
  expectAccessible,
  importFile,
  newForm,
  titles,
} from './demo-page.js';

let site;
test.beforeAll(async () => (site = await serve('dist/demo-app/browser')));
test.afterAll(() => site.close());

async function openWithThree(page) {
  await page.goto(site.url);
  await add(page, 'buy milk', {
    Tags: 'Errands, home',
    'Due date': '2999-01-01',
    Description: 'Oat',
  });
  await add(page, 'Book dentist', { 'Due date': '2001-01-01', priority: 'Low' });
  await add(page, 'Fix bike', { Tags: 'home', priority: 'High' });
  await expect(titles(page)).toHaveText(['Fix bike', 'Book dentist', 'buy milk']);
}

/** Opens the app's database with the raw API, from a page that does not run the app. */
async function rawConnection(context, version) {
  const page = await blankPage(context, site.url);
  await page.evaluate(
    (wanted) =>
      new Promise((resolve) => {
        const request = indexedDB.open('todos', wanted);
        request.onupgradeneeded = ({ oldVersion }) => {
          if (oldVersion) return;
          request.result
            .createObjectStore('todos', { keyPath: 'id', autoIncrement: true })
            .add({ title: 'From version 1', description: '' });
        };
        request.onsuccess = () => resolve(void (globalThis.held = request.result));
      }),
    version,
  );
  return page;
}

test('a to-do survives a reload, and what is typed stays text', async ({ page }) => {
  await page.goto(site.url);
  await expect(page.getByText('No to-dos yet')).toBeVisible();
  await expect(page.getByLabel('Title')).toHaveCount(1);
  await add(page, '<img src=x> & "co"', { Description: '<b>bold</b>' });
  await page.reload();
  await expect(titles(page)).toHaveText(['<img src=x> & "co"']);
  await expect(page.getByText('<b>bold</b>')).toBeVisible();
});

test('edits, completes, removes and undoes by keyboard, keeping the focus', async ({ page }) => {
  await openWithThree(page);
  await button(page, 'Edit buy milk').press('Enter');
  const title = page.getByRole('form', { name: 'Edit to-do' }).getByLabel('Title');
  await expect(title).toBeFocused();
  await title.fill('never saved');
  await button(page, 'Edit Fix bike').press('Enter');
  await expect(title).toHaveValue('never saved');
  await page.keyboard.press('Escape');
  await button(page, 'Edit buy milk').press('Enter');
  await title.fill('Buy tea');
  await page.keyboard.press('Enter');
  await expect(page.getByRole('checkbox', { name: 'Buy tea' })).toBeFocused();
  await expect(page.locator('app-todo-item').last()).toContainText(
    /Oat.*Due 1 Jan 2999.*errands.*home/s,
  );
  await page.keyboard.press('Space');
  await expect(button(page, 'Done 1')).toBeVisible();

  await button(page, 'Remove Fix bike').press('Enter');
  await expect(page.getByRole('checkbox', { name: 'Book dentist' })).toBeFocused();
  await button(page, 'Undo').press('Enter');
  await expect(titles(page)).toHaveCount(3);
  await button(page, 'Clear completed').click();
  await expect(titles(page)).toHaveText(['Fix bike', 'Book dentist']);
  await button(page, 'Undo').click();
  await expect(page.getByRole('checkbox', { name: 'Buy tea' })).toBeChecked();
});

test('filters, searches and sorts, and shows the query', async ({ page }) => {
  await openWithThree(page);
  const sort = page.getByLabel('Sort by');
  await sort.selectOption('A to Z');
  await expect(titles(page)).toHaveText(['Book dentist', 'buy milk', 'Fix bike']);
  await sort.selectOption('Priority');
  await expect(titles(page)).toHaveText(['Fix bike', 'buy milk', 'Book dentist']);
  await sort.selectOption('Due date');
  await expect(titles(page)).toHaveText(['Book dentist', 'buy milk', 'Fix bike']);
  await button(page, 'Overdue 1').click();
  await expect(titles(page)).toHaveText(['Book dentist']);
  await button(page, 'Open 3').click();
  await expect(page.getByRole('combobox', { name: 'Tag' }).locator('option')).toHaveText([
    'Any',
    'errands (1)',
    'home (2)',
  ]);
  await button(page, 'Show only home').first().click();
  await expect(titles(page)).toHaveText(['buy milk', 'Fix bike']);
  await page.getByLabel('Search').fill('BU');
  await expect(titles(page)).toHaveText(['buy milk']);
  await expect(page.locator('code')).toContainText('.$search("words", "BU")');
  await expect(page.locator('app-query-panel')).toContainText(/"words".*Rows read: [1-3]\./s);
  await page.getByLabel('Search').fill('bík');
  await expect(titles(page)).toHaveText(['Fix bike']);
  await page.getByLabel('Search').fill('oat mil');
  await expect(titles(page)).toHaveText(['buy milk']);
  await button(page, 'Done 0').click();
  await expect(page.getByText('No to-dos match')).toBeVisible();
});

test('adds 10,000 samples with progress, and pages through them', async ({ page }) => {
  await page.goto(site.url);
  await button(page, 'Add 10,000 samples').click();
  await expect(page.getByRole('progressbar')).toBeVisible();
  await expect(button(page, 'All 10,000')).toBeVisible({ timeout: 60_000 });
  await expect(page.getByRole('progressbar')).toBeHidden();
  await expect(page.getByText('Sample number 9997')).toBeVisible();
  await button(page, 'Next').click();
  await expect(page.getByText('Page 2 of 400')).toBeVisible();
  await expect(page.locator('app-todo-item').nth(2)).toContainText('Sample number 9973');
  await expect(page.locator('app-todo-item').first()).toBeInViewport();
  await expect(titles(page)).toHaveCount(25);

  // 28 samples have a number that starts so.
  await page.getByLabel('Search').fill('97');
  await expect(page.getByText('Page 1', { exact: true })).toBeVisible();
  await button(page, 'Next').click();
  await expect(titles(page)).toHaveCount(3);
  await expect(button(page, 'Next')).toBeDisabled();
  for (const left of [2, 1, 25]) {
    await button(page, /^Remove/)
      .first()
      .click();
    await expect(titles(page)).toHaveCount(left);
  }
});

test('two tabs stay in step, and an edit outlives a removal in the other', async ({
  page,
  context,
}) => {
  await openWithThree(page);
  const other = await context.newPage();
  await other.goto(site.url);
  await button(other, 'Edit Fix bike').click();
  await other.getByRole('form', { name: 'Edit to-do' }).getByLabel('Title').fill('Fix both bikes');
  await button(page, 'Remove Fix bike').click();
  await expect(button(other, 'All 2')).toBeVisible();
  await button(other, 'Save').click();
  await expect(titles(page)).toHaveText(['Fix both bikes', 'Book dentist', 'buy milk']);
});

test('an open form does not undo what another tab changed in other fields', async ({
  page,
  context,
}) => {
  await openWithThree(page);
  const other = await context.newPage();
  await other.goto(site.url);
  await button(page, 'Edit Fix bike').click();
  await edit(other, 'Fix bike', { Description: 'The rear brake' });
  await page.getByRole('form', { name: 'Edit to-do' }).getByLabel('Title').fill('Mend bike');
  await button(page, 'Save').click();
  await expect(other.locator('app-todo-item').first()).toContainText(/Mend bike.*The rear brake/s);
});

test('an open form keeps the focus when another tab moves or removes its row', async ({
  page,
  context,
}) => {
  await openWithThree(page);
  await page.getByRole('combobox', { name: 'Sort by' }).selectOption('title');
  const other = await context.newPage();
  await other.goto(site.url);
  await button(page, 'Edit Fix bike').click();
  const title = page.getByRole('form', { name: 'Edit to-do' }).getByLabel('Title');
  const first = page.getByRole('list', { name: 'To-dos' }).locator('> li').first();
  await expect(first.getByRole('form')).toHaveCount(0);

  await edit(other, 'Fix bike', { Title: 'A bike' });
  await expect(first.getByRole('form')).toBeVisible();
  await expect(title).toBeFocused();
  await edit(other, 'A bike', { Title: 'Zip' });
  await expect(first.getByRole('form')).toHaveCount(0);
  await expect(title).toBeFocused();
  await button(other, 'Remove Zip').click();
  await expect(button(page, 'All 2')).toBeVisible();
  await expect(first.getByRole('form')).toHaveCount(0);
  await expect(title).toBeFocused();
});

test('exports, imports after asking, and refuses another file', async ({ page }) => {
  await openWithThree(page);
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    button(page, 'Export').click(),
  ]);
  await add(page, 'After the backup');
  await button(page, 'Remove Fix bike').click();
  await expect(titles(page)).toHaveCount(3);
  page.on('dialog', (dialog) => dialog.accept());
  await importFile(page, 'package.json');
  await expect(page.getByRole('status')).toContainText('some other file');
  await importFile(page, await download.path());
  await expect(page.getByRole('status')).toContainText('3 to-dos');
  await expect(titles(page)).toHaveText([
    'After the backup',
    'Fix bike',
    'Book dentist',
    'buy milk',
  ]);
});

test('shows storage use, and asks to persist', async ({ page }) => {
  await page.goto(site.url);
  await expect(page.getByText(/MB used of/)).toBeVisible();
  await button(page, 'Ask to keep it').click();
  await expect(page.getByRole('status')).toContainText(/agreed|declined/);
});

test('says when it is blocked, then migrates version 1', async ({ page, context }) => {
  const old = await rawConnection(context, 1);
  await page.goto(site.url);
  await expect(page.getByRole('alert')).toContainText('Close the other tabs');
  await old.close();
  await expect(titles(page)).toHaveText(['From version 1']);
  await expect(page.getByRole('alert')).toHaveCount(0);
});

test('says when it is outdated, and keeps what was typed', async ({ page, context }) => {
  await openWithThree(page);
  await rawConnection(context, 99);
  await expect(button(page, 'Reload')).toBeVisible();
  await newForm(page).getByLabel('Title').fill('Not lost');
  await button(page, /^Add$/).click();
  await expect(newForm(page).getByRole('alert')).toContainText('newer version');
  await expect(newForm(page).getByLabel('Title')).toHaveValue('Not lost');
});

test('says when storage is unavailable', async ({ page }) => {
  await page.addInitScript(() =>
    Object.defineProperty(globalThis, 'indexedDB', { value: undefined }),
  );
  await page.goto(site.url);
  await expect(page.getByRole('alert')).toContainText('does not let the app store');
});

for (const colorScheme of ['light', 'dark']) {
  for (const width of [1100, 340]) {
    test(`has no axe violation or overflow: ${colorScheme}, ${width} px`, async ({ page }) => {
      await openWithThree(page);
      await add(page, 'long'.repeat(40), { Tags: 'tag'.repeat(30) });
      await add(page, 'Gone');
      await page.getByRole('checkbox', { name: 'buy milk' }).check();
      await expect(button(page, 'Done 1')).toBeVisible();
      await button(page, 'Remove Gone').click();
      await expect(titles(page)).toHaveCount(4);
      await button(page, 'Edit Fix bike').click();
      await expect(button(page, 'Undo')).toBeVisible();
      await expectAccessible(page, colorScheme, width);
    });
  }
}
