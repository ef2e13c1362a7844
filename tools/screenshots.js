// Takes pictures of the built demo: the README's into docs/, and the other states into .reports/.
import { chromium, expect } from '@playwright/test';
import {
  add,
  button,
  edit,
  offlineSwitch,
  openDevice,
  refuseWord,
  syncNow,
  syncPanel,
  titles,
} from '../e2e/demo-page.js';
import { startServer } from '../sync-server/server.js';
import { CHROMIUM_FLAGS, findChromium } from './browsers.js';
import { serve } from './serve.js';

const WIDE = { width: 1100, height: 900 };
const NARROW = { width: 375, height: 1500 };
const PATIENCE = { timeout: 180_000 };

/**
 * Takes one state wide and narrow, in both colour schemes.
 * @param {import('@playwright/test').Page} page
 * @param {string} name
 */
async function takeAll(page, name) {
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme });
    for (const size of [NARROW, WIDE]) {
      await page.setViewportSize(size);
      await page.evaluate(() => globalThis.scrollTo(0, 0));
      await page.screenshot({ path: `.reports/${name}-${colorScheme}-${size.width}.png` });
    }
  }
}

const [site, server] = await Promise.all([serve('dist/demo-app/browser'), startServer()]);
const browser = await chromium.launch({
  executablePath: await findChromium(),
  args: CHROMIUM_FLAGS,
});
try {
  const alone = await browser.newPage();
  await alone.goto(site.url);
  await alone.getByText('No to-dos yet').waitFor();
  await takeAll(alone, 'empty');

  const database = await server.createDatabase('few');
  const laptop = await openDevice(browser, site.url, database);
  const phone = await openDevice(browser, site.url, database);
  for (const title of ['Pay rent', 'Buy milk']) await add(laptop, title);
  await titles(phone).nth(1).waitFor();
  await offlineSwitch(phone).check();
  await refuseWord(database, 'password', 'A to-do must not hold a password.');
  await edit(laptop, 'Buy milk', { Title: 'Buy oat milk', 'Due date': '2030-03-01' });
  await button(laptop, 'Remove Pay rent').click();
  await button(laptop, 'Undo').waitFor();
  await syncNow(laptop);
  await edit(phone, 'Buy milk', { Title: 'Buy milk and eggs', 'Due date': '2030-03-04' });
  await edit(phone, 'Pay rent', { Description: 'By transfer' });
  await add(phone, 'Note the door’s password');
  await takeAll(phone, 'offline');
  await offlineSwitch(phone).uncheck();
  await phone.getByRole('region', { name: 'Rejected' }).waitFor();
  await takeAll(phone, 'conflicts');

  const page = await openDevice(browser, site.url, await server.createDatabase('many'));
  await page.setViewportSize(WIDE);
  await offlineSwitch(page).check();
  await button(page, 'Add 10,000 samples').click();
  await button(page, 'Dismiss').click(PATIENCE);
  await offlineSwitch(page).uncheck();
  await page.locator('app-sync-panel progress[value]').waitFor(PATIENCE);
  await page.screenshot({ path: '.reports/syncing.png' });
  await expect(syncPanel(page)).toContainText(/Up to date.*Nothing is waiting/s, PATIENCE);
  await button(page, /^Open/).click();
  await page.getByLabel('Search').fill('sample 12');
  await page.locator('app-query-panel li', { hasText: '"words"' }).first().waitFor();
  await page.evaluate(() => globalThis.scrollTo(0, 0));
  await page.screenshot({ path: 'docs/demo.png' });

  await button(page, /^Remove/)
    .first()
    .click();
  await button(page, 'All 9,999').waitFor();
  await button(page, /^Edit/).nth(1).click();
  await button(page, 'Save').waitFor();
  await takeAll(page, 'editing');
} finally {
  await browser.close();
  site.close();
  await server.close();
}
