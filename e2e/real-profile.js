import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import puppeteer from 'puppeteer-core';
import { CHROMIUM_FLAGS, findChromium, findFirefox } from '../tools/browsers.js';

/**
 * Starts a browser with a new profile on disk. Playwright cannot drive a stock Firefox, so this is
 * Puppeteer.
 * @param {'chrome' | 'firefox'} name
 */
export async function launchWithProfile(name) {
  const folder = mkdtempSync(join(tmpdir(), 'ngx-indexed-db-profile-'));
  const profile = join(folder, 'profile');
  const browser = await puppeteer.launch({
    browser: name,
    userDataDir: profile,
    ...(name === 'firefox'
      ? { executablePath: findFirefox() }
      : { executablePath: await findChromium(), args: CHROMIUM_FLAGS }),
  });
  return {
    browser,
    folder,
    /** Removes the stored values of about this size, as a disk cleaner does. Gives their number. */
    removeValueFiles(bytes) {
      const files = readdirSync(profile, { recursive: true })
        .filter((path) => /indexeddb\.blob|\.files/.test(path))
        .map((path) => join(profile, path))
        .filter(
          (path) => Math.abs(statSync(path, { throwIfNoEntry: false })?.size / bytes - 1) < 0.01,
        );
      for (const path of files) rmSync(path);
      return files.length;
    },
    async close() {
      await browser.close();
      await rm(folder, { recursive: true, force: true, maxRetries: 10 });
    },
  };
}
