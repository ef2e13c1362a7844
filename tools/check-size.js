// What an application ships of this package: minified and gzipped, without Angular and RxJS.
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { fail, ROOT } from './run.js';

/** In bytes, for an application with no feature. It guards against growth. */
const LIMIT = 33_600;

/** What sync may add to that. */
const SYNC_LIMIT = 16_000;

const BASE =
  "export { connection, injectIndexedDB, liveResource, provideIndexedDB } from 'ngx-indexed-db';";

/** Each optional part: its entry point, and a piece of text that only its own code holds. */
const PARTS = {
  beforeWrite: ['ngx-indexed-db', 'beforeWrite hook'],
  onWrite: ['ngx-indexed-db', 'onWrite hook'],
  computedIndex: ['ngx-indexed-db', '$ngxKeys'],
  droppedIndex: ['ngx-indexed-db', 'Give it a version above'],
  foldText: ['ngx-indexed-db', 'NFKD'],
  searchIndex: ['ngx-indexed-db', 'Extended_Pictographic'],
  openDatabase: ['ngx-indexed-db', 'reportError'],
  syncedStores: ['ngx-indexed-db/sync', '$ngx:outbox:'],
  provideSync: ['ngx-indexed-db/sync', 'ngx-indexed-db-sync:1:'],
  couchDB: ['ngx-indexed-db/sync', '_bulk_docs'],
  exportDatabase: ['ngx-indexed-db/storage', 'application/x-ndjson'],
  importDatabase: ['ngx-indexed-db/storage', 'merge or replace'],
};

/**
 * @param {string} contents
 * @param {string[]} [external]
 * @returns {Promise<{ text: string, size: number }>}
 */
async function bundle(contents, external = ['@angular/*', 'rxjs']) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: ROOT },
    // An empty tsconfig, so that the package's name leads to the build and not to the source.
    tsconfigRaw: '{}',
    bundle: true,
    minify: true,
    format: 'esm',
    external,
    define: { ngDevMode: 'false' },
    write: false,
  });
  const [{ text }] = outputFiles;
  return { text, size: gzipSync(text, { level: 9 }).length };
}

const base = await bundle(BASE);
console.log(`An application with no feature: ${base.size} bytes (limit ${LIMIT})`);
if (base.size > LIMIT) fail('That is over the limit.');

for (const [name, [entry, mark]] of Object.entries(PARTS)) {
  const used = await bundle(`${BASE} export { ${name} } from '${entry}';`);
  console.log(`  ${name} adds ${used.size - base.size}`);
  if (!used.text.includes(mark)) fail(`"${mark}" is no longer in the code of ${name}.`);
  if (base.text.includes(mark)) fail(`${name} is shipped though it is not used.`);
  if (used.text.split('openTimeout:').length > base.text.split('openTimeout:').length) {
    fail(`${name} brings a second copy of the engine.`);
  }
}

const worker = await bundle("export { connection, openDatabase } from 'ngx-indexed-db/core';");
console.log(`A worker: ${worker.size} bytes`);
if (worker.text.includes('@angular')) fail('The core imports Angular.');

const synced = await bundle(
  `${BASE} export { couchDB, injectSync, provideSync, syncedStores } from 'ngx-indexed-db/sync';`,
);
console.log(`Sync with CouchDB adds ${synced.size - base.size} bytes in all (limit ${SYNC_LIMIT})`);
if (synced.size - base.size > SYNC_LIMIT) fail('That is over the limit.');

// Angular is not external here: esbuild keeps an import of an external module even where it is unused.
const syncedWorker = await bundle("export { syncedStores } from 'ngx-indexed-db/sync';", ['rxjs']);
if (/NG0|\\u0275|ɵ/.test(syncedWorker.text))
  fail('A worker with synced stores would load Angular.');
