import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { ROOT } from './run.js';

/**
 * The package's entry points, as its `exports` list them.
 * @returns {{ name: string, source: string, types: string }[]} what to import, and where it is
 */
export function entryPoints() {
  const { name, exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  return Object.entries(exports)
    .filter(([, target]) => target.types)
    .map(([path, { types }]) => ({
      name: posix.join(name, path),
      source: join(ROOT, 'projects', name, path, 'src/public-api.ts'),
      types: join(ROOT, types),
    }));
}
