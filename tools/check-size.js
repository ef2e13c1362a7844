import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

/** Bytes, minified and gzipped. The goal is not met yet, so the check guards against growth. */
const GOAL = 13_000;
const LIMIT = 18_000;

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
console.log(`Main entry point: ${size} bytes minified and gzipped (limit ${LIMIT}, goal ${GOAL})`);
if (size > LIMIT) process.exitCode = 1;
