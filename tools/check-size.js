import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

/** The most bytes that the main entry point may have, minified and gzipped. */
const LIMIT = 13_000;

const { outputFiles } = await build({
  entryPoints: ['dist/ngx-indexed-db/fesm2022/ngx-indexed-db.mjs'],
  bundle: true,
  minify: true,
  format: 'esm',
  external: ['@angular/*', 'rxjs'],
  define: { ngDevMode: 'false' },
  write: false,
});
const size = gzipSync(outputFiles[0].contents, { level: 9 }).length;
console.log(`Main entry point: ${size} bytes minified and gzipped (limit ${LIMIT})`);
if (size > LIMIT) process.exitCode = 1;
