// What the tests of the demo do on its page.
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
