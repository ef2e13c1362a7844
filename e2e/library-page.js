import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from '../tools/run.js';
import { serve } from '../tools/serve.js';

/** Bundles the built package into a page, and serves it. */
export async function serveLibraryPage() {
  const outdir = join(ROOT, '.reports/library-page');
  // An empty tsconfig, so that the package's name leads to the build and not to the source.
  const { metafile } = await build({
    entryPoints: ['library.js', 'worker.js'].map((file) => join(ROOT, 'e2e/pages', file)),
    metafile: true,
    outdir,
    bundle: true,
    tsconfigRaw: '{}',
  });
  writeFileSync(join(outdir, 'index.html'), '<!doctype html><script src="library.js"></script>');
  writeFileSync(join(outdir, 'blank.html'), '<!doctype html><p>Elsewhere</p>');
  writeFileSync(join(outdir, 'log-out.html'), '');
  const site = await serve(outdir, { '/log-out.html': { 'clear-site-data': '"storage"' } });
  return { ...site, outputs: metafile.outputs };
}
