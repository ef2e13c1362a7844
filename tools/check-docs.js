// Compiles every TypeScript example of the manual and the doc comments, templates too, against the built package.
import { readFileSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { entryPoints } from './entry-points.js';
import { commentExamples, examplesOf, manualPages, stagesOf } from './manual.js';
import { runBin } from './run.js';
import { writeFiles } from './write-files.js';

/** What an example that is not a whole file may use without importing it, besides the package. */
const IMPORTS = {
  '@angular/core':
    'afterNextRender ApplicationConfig Component computed inject Injectable NgModule signal',
  '@angular/core/testing': 'TestBed',
  rxjs: 'catchError concatMap defer firstValueFrom forkJoin map of throwError toArray',
  './app-database': 'appDatabase AppSchema Note Person',
};

/** What it may use without declaring it. */
const CONTEXT = `
type Schema = import('./app-database').AppSchema;
declare const ada: Schema['people']['value'];
declare const auth: { token(): Promise<string> };
declare const controller: import('ngx-indexed-db/testing').IndexedDBTestingController;
declare const db: import('ngx-indexed-db').IndexedDBService<Schema>;
declare const file: File;
declare const people: import('ngx-indexed-db').Store<typeof ada, string, Schema['people']['indexes']>;
`;

/** Where each name comes from. */
const modules = new Map([
  ...entryPoints().flatMap(({ name, types }) =>
    [...readFileSync(types, 'utf8').matchAll(/^export (?:type )?\{(.*)\}/gm)]
      .flatMap(([, names]) => names.match(/\w+/g) ?? [])
      .map((each) => [each, name]),
  ),
  ...Object.entries(IMPORTS).flatMap(([from, names]) =>
    names.split(' ').map((each) => [each, from]),
  ),
]);

/**
 * Adds the imports that a fragment leaves out, after its code so that its lines keep their numbers.
 * @param {string} code
 */
function withImports(code) {
  const declared = /^import [^;]*;|^(?:export )?(?:class|const|function|interface|let|type) \w+/gm;
  const own = new Set(code.match(declared)?.join(' ').match(/\w+/g));
  const imports = [...new Set(code.match(/\w+/g))]
    .filter((name) => modules.has(name) && !own.has(name))
    .map((name) => `import { ${name} } from '${modules.get(name)}';\n`);
  return `${code}${imports.join('')}export {};\n`;
}

// Each page's application starts with the definition that ng add writes, which the tutorial shows.
const definition = 'src/app/app-database.ts';
const added = [definition, stagesOf('docs/tutorial.md')[0].get(definition)];

const files = new Map();
// The reference holds signatures too, so its examples are taken from the comments below.
for (const page of manualPages().filter((each) => !each.startsWith('docs/reference/'))) {
  for (const { code, line, file } of examplesOf(page)) {
    if (!file) files.set(`${basename(page)}-${line}.ts`, withImports(code));
    else if (!file.startsWith('src/')) files.set(file, code);
  }
  stagesOf(page).forEach((stage, i) => {
    for (const [path, code] of [added, ...stage])
      files.set(`${basename(page)}-stage-${i + 1}/${path}`, code);
  });
}
for (const { code, line, source } of commentExamples()) {
  files.set(`${source.replaceAll('/', '-')}-${line}.ts`, withImports(code));
}

const folder = '.reports/doc-examples';
const config = {
  extends: '../../tsconfig.json',
  compilerOptions: { outDir: 'out', paths: {}, types: ['jasmine'] },
  include: ['**/*.ts'],
};
rmSync(folder, { recursive: true, force: true });
writeFiles(folder, [
  ...files,
  ['context.d.ts', CONTEXT],
  ['tsconfig.json', JSON.stringify(config)],
]);
runBin('@angular/compiler-cli/bundles/src/bin/ngc.js', ['-p', folder]);
console.log(`${files.size} examples compile.`);
