// What the tests of the demo do on its page.
import AxeBuilder from '@axe-core/playwright';
import { expect } from '@playwright/test';

/** The titles in the list, from the top. */
export const titles = (page) => page.locator('app-todo-item label');
/** The button of that name. */
export const button = (page, name) => page.getByRole('button', { name });
/** The form that adds a to-do. */
export const newForm = (page) => page.getByRole('form', { name: 'New to-do' });

/** Adds a to-do, with `fields` by their labels, and waits until the list shows it. */
export async function add(page, title, { priority, ...fields } = {}) {
  const form = newForm(page);
  for (const [label, value] of Object.entries({ Title: title, ...fields }))
    await form.getByLabel(label).fill(value);
  if (priority) await form.getByLabel('Priority').selectOption(priority);
  await form.getByLabel('Title').press('Enter');
  await expect(form.getByLabel('Title')).toHaveValue('');
  // The list follows later, and would move what a test is about to click.
  await expect(titles(page).first()).toHaveText(title);
}

/** Changes `fields` of a to-do, by their labels, and waits for the commit. */
export async function edit(page, title, fields) {
  await button(page, `Edit ${title}`).click();
  const form = page.getByRole('form', { name: 'Edit to-do' });
  for (const [label, value] of Object.entries(fields)) await form.getByLabel(label).fill(value);
  await button(form, 'Save').click();
  await expect(form).toBeHidden();
}

/** Imports a backup through the file chooser. */
export async function importFile(page, file) {
  const [chooser] = await Promise.all([
    page.waitForEvent('filechooser'),
    button(page, 'Import').click(),
  ]);
  await chooser.setFiles(file);
}

/** A page of the site's origin that does not run the app. */
export async function blankPage(context, url) {
  const page = await context.newPage();
  await page.route(`${url}/blank`, (route) =>
    route.fulfill({ contentType: 'text/html', body: '' }),
  );
  await page.goto(`${url}/blank`);
  return page;
}

/** Expects no axe violation and no sideways scrolling, in a colour scheme and at a width. */
export async function expectAccessible(page, colorScheme, width) {
  await page.emulateMedia({ colorScheme });
  await page.setViewportSize({ width, height: 800 });
  expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
    width,
  );
}

/** The panel that shows the state of sync. */
export const syncPanel = (page) => page.getByRole('region', { name: 'Sync', exact: true });
/** The switch that takes a device offline. */
export const offlineSwitch = (page) => page.getByRole('switch', { name: 'Work offline' });
/** Waits until a device has sent everything. */
export const expectSynced = (page) =>
  expect(syncPanel(page)).toContainText(/Up to date.*Nothing is waiting/s);

/** Runs a round, after which the server has all that a device had committed. */
export async function syncNow(page) {
  await button(page, 'Sync now').click();
  await expect(page.getByRole('status')).toContainText('Synced.');
  await button(page, 'Dismiss').click();
}

/** Opens the app in a new profile that syncs with `database`. */
export async function openDevice(browser, url, database) {
  const context = await browser.newContext();
  // A build that does not define the name reads it as a global.
  await context.addInitScript((url) => (globalThis.SYNC_URL ??= url), database);
  const page = await context.newPage();
  await page.goto(url);
  return page;
}

/** Has the server refuse to-dos with `word` in them. Gives the function that lifts the rule. */
export async function refuseWord(database, word, reason) {
  const url = `${database}/_design/rules`;
  const response = await fetch(url, {
    method: 'PUT',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({
      validate_doc_update: `function (doc) {
        if (JSON.stringify(doc).indexOf(${JSON.stringify(word)}) >= 0) throw { forbidden: ${JSON.stringify(reason)} };
      }`,
    }),
  });
  expect(response.status).toBe(201);
  const { rev } = await response.json();
  return async () => expect((await fetch(`${url}?rev=${rev}`, { method: 'DELETE' })).ok).toBe(true);
}
