import { defineConfig } from '@playwright/test';
import { CHROMIUM_FLAGS, findChromium } from './tools/browsers.js';

export default defineConfig({
  testDir: 'e2e',
  testMatch: '*.e2e.js',
  workers: 1,
  timeout: 90_000,
  expect: { timeout: 20_000 },
  forbidOnly: !!process.env.CI,
  reporter: [['list'], ['./tools/tally.js']],
  use: { launchOptions: { executablePath: await findChromium(), args: CHROMIUM_FLAGS } },
});
