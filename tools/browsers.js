import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, dirname, join } from 'node:path';

const { env } = process;

/** Keeps Chromium off the network. Its sandbox cannot start as root, and is kept otherwise. */
export const CHROMIUM_FLAGS = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--no-first-run',
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

/**
 * @param {string[]} names
 * @returns {string[]} each name in each folder of PATH
 */
function onPath(names) {
  const folders = (env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name)));
}

/**
 * Finds Chrome or Chromium: `CHROME_BIN`, then PATH and the usual places, then the one from npm.
 * @returns {Promise<string>}
 */
export async function findChromium() {
  if (env.CHROME_BIN) return env.CHROME_BIN;
  const installed = [
    ...onPath([
      'chromium',
      'chromium-browser',
      'google-chrome',
      'google-chrome-stable',
      'chrome.exe',
    ]),
    '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
    '/Applications/Chromium.app/Contents/MacOS/Chromium',
    ...[env.PROGRAMFILES, env['PROGRAMFILES(X86)'], env.LOCALAPPDATA].flatMap((folder) =>
      folder
        ? ['Google/Chrome/Application/chrome.exe', 'Microsoft/Edge/Application/msedge.exe'].map(
            (file) => join(folder, file),
          )
        : [],
    ),
  ].find((path) => existsSync(path));
  return installed ?? (await unpackChromium());
}

/** @returns {Promise<string>} */
async function unpackChromium() {
  if (process.platform !== 'linux' || process.arch !== 'x64') {
    throw new Error('No Chrome or Chromium was found. Install one, or set CHROME_BIN.');
  }
  const root = join(
    dirname(createRequire(import.meta.url).resolve('@sparticuz/chromium')),
    '../..',
  );
  const { default: chromium } = await import('@sparticuz/chromium');
  const { inflate } = await import(join(root, 'build/esm/lambdafs.js'));
  // It needs NSS, which a machine with no browser is likely to lack.
  const libraries = join(await inflate(join(root, 'bin/al2023.tar.br')), 'lib');
  env.LD_LIBRARY_PATH = [libraries, env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter);
  const binary = await chromium.executablePath();
  env.FONTCONFIG_PATH ??= join(dirname(binary), 'fonts');
  return binary;
}

/** @returns {string | undefined} */
export function findFirefox() {
  return (
    env.FIREFOX_BIN ??
    [
      ...onPath(['firefox', 'firefox-esr']),
      '/Applications/Firefox.app/Contents/MacOS/firefox',
    ].find((path) => existsSync(path))
  );
}
