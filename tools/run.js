import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

export const ROOT = join(import.meta.dirname, '..');

/**
 * Reports a problem. The script goes on, so that it can find more, and fails at its end.
 * @param {string} problem
 */
export function fail(problem) {
  console.error(problem);
  process.exitCode = 1;
}

/**
 * Runs a script of an installed package, and throws if it fails.
 * @param {string} script its path under `node_modules`
 * @param {string[]} args
 */
export function runBin(script, args) {
  execFileSync(process.execPath, [join(ROOT, 'node_modules', script), ...args], {
    stdio: 'inherit',
  });
}
