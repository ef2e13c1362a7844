import { CHROMIUM_FLAGS, findChromium, findFirefox } from './tools/browsers.js';
import webKitLauncher from './tools/karma-webkit.js';
import { KarmaTally } from './tools/tally.js';

/** @param {{ browsers: string[], set(options: object): void }} config */
export default async function (config) {
  process.env.CHROME_BIN = await findChromium();
  const firefox = findFirefox();
  if (firefox) process.env.FIREFOX_BIN = firefox;

  config.set({
    frameworks: ['jasmine'],
    plugins: [
      'karma-jasmine',
      'karma-chrome-launcher',
      'karma-firefox-launcher',
      'karma-coverage',
      webKitLauncher,
      { 'reporter:tally': ['type', KarmaTally] },
    ],
    listenAddress: '127.0.0.1',
    hostname: '127.0.0.1',
    browsers: ['Chromium'],
    customLaunchers: { Chromium: { base: 'ChromeHeadless', flags: CHROMIUM_FLAGS } },
    reporters: ['dots', 'tally'],
    coverageReporter: { dir: 'coverage', reporters: [{ type: 'html' }, { type: 'text' }] },
    client: {
      jasmine: { failSpecWithNoExpectations: true, timeoutInterval: 30_000 },
      propertyShare: Number(process.env.PROPERTY_SHARE ?? 1),
    },
    browserNoActivityTimeout: 60_000,
    browserDisconnectTimeout: 30_000,
    pingTimeout: 60_000,
  });
}
