// Counts the tests that pass and fail across all runners, for the last line of `.ci/run`.
import { appendFileSync } from 'node:fs';

/**
 * Adds one run's counts to the file that `.ci/run` sums up.
 * @param {number} passed
 * @param {number} failed
 */
export function tally(passed, failed) {
  if (process.env.TEST_TALLY) appendFileSync(process.env.TEST_TALLY, `${passed} ${failed}\n`);
}

/** A reporter for Karma. */
export function KarmaTally() {
  this.onRunComplete = (_browsers, results) => tally(results.success, results.failed);
}

/** A reporter for Playwright. */
export default class PlaywrightTally {
  /**
   * @param {import('@playwright/test/reporter').TestCase} _test
   * @param {import('@playwright/test/reporter').TestResult} result
   */
  onTestEnd(_test, { status }) {
    if (status !== 'skipped') tally(Number(status === 'passed'), Number(status !== 'passed'));
  }
}
