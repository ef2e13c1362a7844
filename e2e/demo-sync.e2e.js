// Each browser context is a profile of its own, and so a device: they share nothing but the server.
import { expect, test as base } from '@playwright/test';
import { startServer } from '../sync-server/server.js';
import { serve } from '../tools/serve.js';
import {
  add,
  button,
  edit,
  expectAccessible,
  expectSynced,
  importFile,
  offlineSwitch,
  openDevice,
  refuseWord,
  syncNow,
  syncPanel,
  titles,
} from './demo-page.js';

let site, server;
let databases = 0;
base.beforeAll(async () => {
  [site, server] = await Promise.all([serve('dist/demo-app/browser'), startServer()]);
});
base.afterAll(() => Promise.all([site.close(), server.close()]));

const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  database: async ({}, use) => use(await server.createDatabase(`todos-${++databases}`)),
  laptop: device(),
  phone: device(),
});

function device() {
  return async ({ browser, database }, use) => {
    const page = await openDevice(browser, site.url, database);
    const errors = [];
    page.on(
      'console',
      (message) => message.text().startsWith('ERROR') && errors.push(message.text()),
    );
    await use(page);
    await page.context().close();
    expect(errors).toEqual([]);
  };
}

const row = (page, title) => page.locator('app-todo-item', { hasText: title });
const conflicts = (page) => page.getByRole('region', { name: 'Conflicts' });
const rejected = (page) => page.getByRole('region', { name: 'Rejected' });

/** Gives both devices the same to-dos, and takes the phone offline. */
async function shareThenPart(laptop, phone, list) {
  for (const title of list) await add(laptop, title);
  await expect(titles(phone)).toHaveText(list.toReversed());
  await offlineSwitch(phone).check();
  await expect(syncPanel(phone)).toContainText('Working offline');
}

test('two devices edit offline, and end with the same list and every edit', async ({
  laptop,
  phone,
}) => {
  await shareThenPart(laptop, phone, ['Buy milk', 'Fix bike', 'Pay rent']);
  await offlineSwitch(laptop).check();
  await edit(laptop, 'Fix bike', { Description: 'The rear brake' });
  await button(laptop, 'Remove Pay rent').click();
  await add(laptop, 'From the laptop');
  await edit(phone, 'Fix bike', { Tags: 'garage' });
  await phone.getByRole('checkbox', { name: 'Buy milk' }).check();
  await add(phone, 'From the phone');

  await phone.reload();
  await expect(offlineSwitch(phone)).toBeChecked();
  for (const page of [laptop, phone])
    await expect(syncPanel(page)).toContainText('3 to-dos waiting');
  await offlineSwitch(laptop).uncheck();
  await expectSynced(laptop);
  await expect(titles(phone)).toHaveText(['From the phone', 'Pay rent', 'Fix bike', 'Buy milk']);
  await offlineSwitch(phone).uncheck();

  for (const page of [laptop, phone]) {
    await expect(titles(page)).toHaveText([
      'From the phone',
      'From the laptop',
      'Fix bike',
      'Buy milk',
    ]);
    await expect(row(page, 'Fix bike')).toContainText(/The rear brake.*garage/s);
    await expect(page.getByRole('checkbox', { name: 'Buy milk' })).toBeChecked();
    await expectSynced(page);
    await expect(conflicts(page)).toBeHidden();
    await page.getByLabel('Search').fill('brake');
    await expect(titles(page)).toHaveText(['Fix bike']);
  }
});

test('conflicts show both versions until one is chosen, and the choice reaches the other device', async ({
  laptop,
  phone,
}) => {
  await shareThenPart(laptop, phone, ['Buy milk', 'Fix bike', 'Pay rent']);
  await edit(laptop, 'Buy milk', { Title: 'Buy oat milk', Description: 'Two cartons' });
  await edit(laptop, 'Fix bike', { 'Due date': '2999-01-01' });
  await button(laptop, 'Remove Pay rent').click();
  await expect(titles(laptop)).toHaveCount(2);
  await syncNow(laptop);
  await edit(phone, 'Buy milk', { Title: 'Buy soy milk' });
  await edit(phone, 'Fix bike', { 'Due date': '2999-02-02' });
  await edit(phone, 'Pay rent', { Description: 'By transfer' });
  await offlineSwitch(phone).uncheck();
  await expect(titles(laptop)).toHaveText(['Pay rent', 'Fix bike', 'Buy soy milk']);

  await phone.reload();
  const conflict = (name) => conflicts(phone).getByRole('group', { name });
  await expect(conflicts(phone)).toContainText('3 to-dos changed in two places');
  await expect(conflict('Buy soy milk').getByRole('cell')).toHaveText([
    'Buy soy milk',
    'Buy oat milk',
  ]);
  await expect(conflict('Fix bike').getByRole('cell')).toHaveText(['2 Feb 2999', '1 Jan 2999']);
  await expect(conflict('Pay rent').getByRole('cell')).toHaveText(['Edited', 'Removed']);

  await edit(phone, 'Buy soy milk', { Tags: 'errands' });
  await button(conflict('Fix bike'), 'Keep as it is').click();
  await expect(conflict('Fix bike')).toBeHidden();
  await button(conflict('Buy soy milk'), 'Take the other version').click();
  await expect(conflict('Buy soy milk')).toBeHidden();
  await button(conflict('Pay rent'), 'Take the other version').click();
  for (const page of [phone, laptop]) {
    await expect(titles(page)).toHaveText(['Fix bike', 'Buy oat milk']);
    await expect(row(page, 'Buy oat milk')).toContainText(/Two cartons.*errands/s);
    await expect(row(page, 'Fix bike')).toContainText('2 Feb 2999');
    await expect(conflicts(page)).toBeHidden();
  }
  await button(phone, 'Undo').click();
  await expect(row(laptop, 'Pay rent')).toContainText('By transfer');
});

test('a rejected to-do holds up no other, and can be discarded or tried again', async ({
  laptop,
  phone,
  database,
}) => {
  await add(laptop, 'Buy milk');
  await expect(titles(phone)).toHaveText(['Buy milk']);
  const allow = await refuseWord(database, 'secret', 'No secrets here.');
  await edit(laptop, 'Buy milk', { Title: 'Buy secret milk' });
  await add(laptop, 'A secret plan');
  await add(laptop, 'Fix bike');
  await expect(rejected(laptop)).toContainText(/2 to-dos could not be synced.*No secrets here/s);
  await expect(syncPanel(laptop)).toContainText('Up to date, except 2 to-dos');
  await expect(titles(phone)).toHaveText(['Fix bike', 'Buy milk']);

  await button(laptop.getByRole('group', { name: 'Buy secret milk' }), 'Discard').click();
  await expect(titles(laptop)).toHaveText(['Fix bike', 'A secret plan', 'Buy milk']);
  await expect(rejected(laptop)).toContainText('1 to-do could');
  await allow();
  await button(laptop, 'Try again').click();
  await expect(titles(phone)).toHaveText(['Fix bike', 'A secret plan', 'Buy milk']);
  await expect(rejected(laptop)).toBeHidden();
});

test('says when the network is gone, catches up by itself, and shows progress', async ({
  laptop,
  database,
}) => {
  await expectSynced(laptop);
  await laptop.context().setOffline(true);
  await add(laptop, 'On the train');
  await expect(syncPanel(laptop)).toContainText(/out of reach.*1 to-do waiting/s);
  await button(laptop, 'Sync now').click();
  await expect(laptop.getByRole('status')).toContainText('Could not sync');

  await laptop.context().setOffline(false);
  await expectSynced(laptop);

  let release;
  const held = new Promise((resolve) => (release = resolve));
  await laptop.route(`${database}/_bulk_docs*`, (route) => held.then(() => route.continue()));
  await add(laptop, 'On a slow line');
  await expect(syncPanel(laptop).getByRole('progressbar')).toBeVisible();
  release();
  await expectSynced(laptop);
  await expect(syncPanel(laptop)).toContainText('1 sent');
  await expect(syncPanel(laptop).getByRole('progressbar')).toBeHidden();
});

test('the switch takes every tab of a device offline', async ({ laptop, phone }) => {
  await expectSynced(laptop);
  const tab = await laptop.context().newPage();
  await tab.goto(site.url);
  await offlineSwitch(tab).check();
  await expect(offlineSwitch(laptop)).toBeChecked();
  await add(tab, 'Not yet');
  await expect(syncPanel(laptop)).toContainText(/Working offline.*1 to-do waiting/s);
  await offlineSwitch(laptop).uncheck();
  await expect(titles(phone)).toHaveText(['Not yet']);
  await expectSynced(tab);
});

test('a backup of version 3, imported on two devices, gives each to-do once', async ({
  laptop,
  phone,
}) => {
  await offlineSwitch(phone).check();
  for (const page of [laptop, phone]) {
    await expect(button(page, 'All 0')).toBeVisible();
    await importFile(page, 'e2e/released-demo/backup-3.jsonl');
    await expect(titles(page)).toHaveCount(7);
  }
  await syncNow(laptop);
  await add(phone, 'The eighth');
  await expect(syncPanel(phone)).toContainText('8 to-dos waiting');
  await offlineSwitch(phone).uncheck();
  for (const page of [laptop, phone]) {
    await expect(titles(page).first()).toHaveText('The eighth');
    await expectSynced(page);
    await expect(titles(page)).toHaveCount(8);
    await expect(conflicts(page)).toBeHidden();
  }
});

test('says when it meets another server, and merges with it on request', async ({
  laptop,
  phone,
}) => {
  await add(laptop, 'Buy milk');
  await expect(titles(phone)).toHaveText(['Buy milk']);
  await expectSynced(laptop);
  const other = await server.createDatabase('another');
  await laptop.addInitScript((url) => (globalThis.SYNC_URL = url), other);
  await laptop.reload();
  await expect(syncPanel(laptop)).toContainText('Sync has failed');
  await button(laptop, 'Merge everything anew').click();
  await expect(laptop.getByRole('status')).toContainText('Merged');
  await expectSynced(laptop);
  expect(await (await fetch(`${other}/_all_docs?include_docs=true`)).text()).toContain('Buy milk');
});

test('conflicts and rejections have no axe violation or overflow', async ({
  laptop,
  phone,
  database,
}) => {
  await shareThenPart(laptop, phone, ['Buy milk']);
  await refuseWord(database, 'secret', 'No secrets here.');
  await edit(laptop, 'Buy milk', { Title: 'long'.repeat(40) });
  await syncNow(laptop);
  await edit(phone, 'Buy milk', { Title: 'Buy tea' });
  await add(phone, 'secret'.repeat(20));
  await offlineSwitch(phone).uncheck();
  await expect(conflicts(phone)).toBeVisible();
  await expect(rejected(phone)).toBeVisible();
  await expectAccessible(phone, 'light', 340);
  await offlineSwitch(phone).check();
  await expectAccessible(phone, 'dark', 1100);
});
