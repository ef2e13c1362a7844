// Takes pictures of the built demo: the README's into docs/, and the other states into .reports/.
import { chromium } from '@playwright/test';
import { CHROMIUM_FLAGS, findChromium } from './browsers.js';
import { serve } from './serve.js';

const site = await serve('dist/demo-app/browser');
const browser = await chromium.launch({
  executablePath: await findChromium(),
  args: CHROMIUM_FLAGS,
});
try {
  const page = await browser.newPage({ viewport: { width: 1100, height: 820 } });
  await page.goto(site.url);
  await page.getByText('No to-dos yet').waitFor();
  await page.screenshot({ path: '.reports/empty.png' });

  await page.getByRole('button', { name: 'Add 10,000 samples' }).click();
  await page.getByRole('button', { name: 'Dismiss' }).click({ timeout: 120_000 });
  await page.getByRole('button', { name: /^Open/ }).click();
  await page.getByText('Page 1 of 350').waitFor();
  await page.getByRole('checkbox', { checked: true }).first().waitFor({ state: 'detached' });
  await page.screenshot({ path: 'docs/demo.png' });

  await page.emulateMedia({ colorScheme: 'dark' });
  await page
    .getByRole('button', { name: /^Remove/ })
    .first()
    .click();
  await page.getByRole('button', { name: /^All 9,999/ }).waitFor();
  await page.getByRole('button', { name: /^Edit/ }).nth(1).click();
  await page.getByRole('button', { name: 'Save' }).waitFor();
  await page.screenshot({ path: '.reports/dark.png' });

  await page.emulateMedia({ colorScheme: 'light' });
  await page.setViewportSize({ width: 375, height: 1300 });
  await page.screenshot({ path: '.reports/phone.png' });
} finally {
  await browser.close();
  site.close();
}
