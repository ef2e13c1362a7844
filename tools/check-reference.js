// Compares docs/reference with what the doc comments say now. With --update, rewrites it.
// Either way, it fails if an export or a method has no example.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { generateReference } from './reference/generate.js';
import { fail, ROOT } from './run.js';
import { writeFiles } from './write-files.js';

const folder = join(ROOT, 'docs/reference');
const pages = await generateReference();

if (process.argv.includes('--update')) {
  rmSync(folder, { recursive: true, force: true });
  writeFiles(folder, pages);
}

const kept = new Map(
  readdirSync(folder).map((file) => [file, readFileSync(join(folder, file), 'utf8')]),
);
for (const file of new Set([...pages.keys(), ...kept.keys()])) {
  if (pages.get(file) === kept.get(file)) continue;
  fail(`docs/reference/${file} is out of date. Run: npm run docs:update`);
}
