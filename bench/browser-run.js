import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { CHROMIUM_FLAGS, findChromium, findFirefox } from '../tools/browsers.js';

/** @typedef {{ table: string, title: string, column: string, value: number, unit: string }} Measurement */

// The page opens a second tab, and neither may be slowed down for being in the background.
const TWO_TABS = [
  '--disable-popup-blocking',
  '--disable-background-timer-throttling',
  '--disable-renderer-backgrounding',
];
const FIREFOX_PREFS = {
  'dom.max_script_run_time': 0,
  'dom.disable_open_during_load': false,
  'dom.min_background_timeout_value': 0,
  'dom.min_background_timeout_value_without_budget_throttling': 0,
  'dom.timeout.enable_budget_timer_throttling': false,
};

/**
 * @param {string} browser
 * @param {string} profile
 * @returns {Promise<[string | undefined, string[]]>} the program and its arguments
 */
async function command(browser, profile) {
  if (browser === 'firefox') {
    const lines = Object.entries(FIREFOX_PREFS).map(
      ([name, value]) => `user_pref("${name}", ${value});\n`,
    );
    writeFileSync(join(profile, 'user.js'), lines.join(''));
    return [findFirefox(), ['--headless', '--no-remote', '--profile', profile]];
  }
  const heap = ['--js-flags=--expose-gc', '--enable-precise-memory-info'];
  return [
    await findChromium(),
    ['--headless', `--user-data-dir=${profile}`, ...heap, ...TWO_TABS, ...CHROMIUM_FLAGS],
  ];
}

/**
 * Serves the page to a browser with a new profile on disk, and waits for its measurements.
 * @param {string} browser
 * @param {Record<string, string>} files
 * @param {URLSearchParams} options
 * @returns {Promise<{ agent: string, measurements: Measurement[] } | undefined>}
 */
export async function runInBrowser(browser, files, options) {
  // Not in the system's temporary folder, which may be in memory.
  const profile = mkdtempSync(join(import.meta.dirname, '.profile-'));
  const server = createServer().listen(0, '127.0.0.1');
  let child;
  try {
    await once(server, 'listening');
    const [program, args] = await command(browser, profile);
    if (!program) return undefined;
    return await new Promise((resolve, reject) => {
      server.on('request', async (request, response) => {
        const path = new URL(request.url, 'http://localhost').pathname;
        const body = await text(request);
        if (path === '/failed') reject(new Error(body));
        if (path === '/done')
          resolve({ agent: request.headers['user-agent'], measurements: JSON.parse(body) });
        response.writeHead(200, {
          'content-type': path.endsWith('.js') ? 'text/javascript' : 'text/html; charset=utf-8',
          // An isolated page gets a finer clock.
          'cross-origin-opener-policy': 'same-origin',
          'cross-origin-embedder-policy': 'require-corp',
        });
        response.end(files[path]);
      });
      child = spawn(program, [...args, `http://127.0.0.1:${server.address().port}/?${options}`], {
        stdio: 'ignore',
      });
      child.on('error', reject).on('exit', () => reject(new Error(`${browser} ended early.`)));
    });
  } finally {
    if (child?.kill()) await once(child, 'exit');
    server.close().closeAllConnections();
    // The browser's helpers may still add files, and `rmSync` would not look for them again.
    await rm(profile, { recursive: true, force: true, maxRetries: 10 });
  }
}
