import { execSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './run.js';

/** @returns {string} the path of a tarball of the package as it is built now */
export function packTarball() {
  mkdirSync(join(ROOT, '.reports'), { recursive: true });
  const output = execSync('npm pack --ignore-scripts --silent --pack-destination .reports', {
    cwd: ROOT,
    encoding: 'utf8',
  });
  return join(ROOT, '.reports', output.trim().split('\n').at(-1));
}
