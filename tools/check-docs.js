// Compiles every TypeScript example of the manual, templates too, against the built package.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { runBin } from './run.js';

/** What an example may use without importing it. */
const IMPORTS = {
  '@angular/core': 'afterNextRender Component computed inject Injectable signal',
  rxjs: 'concatMap defer firstValueFrom forkJoin of',
  'ngx-indexed-db':
    'connection IndexedDBError IndexedDBModule IndexedDBService injectIndexedDB liveResource type:ObjectStore onWrite provideIndexedDB',
  './app-database': 'appDatabase type:Person',
};

/** What an example may use without declaring it. */
const CONTEXT = `
type Schema = import('./app-database').AppSchema;
declare const ada: Schema['people']['value'];
declare const controller: import('ngx-indexed-db/testing').IndexedDBTestingController;
declare const db: import('ngx-indexed-db').IndexedDBService<Schema>;
declare const file: File;
declare const people: import('ngx-indexed-db').Store<typeof ada, string, Schema['people']['indexes']>;
`;

const folder = '.reports/doc-examples';
const imports = Object.entries(IMPORTS)
  .map(
    ([from, names]) =>
      `import { ${names.replaceAll(' ', ', ').replaceAll(':', ' ')} } from '${from}';\n`,
  )
  .join('');
const pages = ['README.md', ...readdirSync('docs').map((file) => `docs/${file}`)].filter((file) =>
  file.endsWith('.md'),
);

rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
let count = 0;
for (const page of pages) {
  const text = readFileSync(page, 'utf8');
  for (const { 1: code, index } of text.matchAll(/^```ts\n([^]*?)^```/gm)) {
    const line = text.slice(0, index).split('\n').length;
    const named = /^\/\/ ([\w-]+\.ts)\n/.exec(code)?.[1];
    // A whole file has to bring its own imports.
    const whole = named || page === 'README.md';
    writeFileSync(
      join(folder, named ?? `${basename(page)}-${line}.ts`),
      whole ? code : imports + code,
    );
    count++;
  }
}
writeFileSync(join(folder, 'context.d.ts'), CONTEXT);
writeFileSync(
  join(folder, 'tsconfig.json'),
  JSON.stringify({
    extends: '../../tsconfig.json',
    compilerOptions: { outDir: 'out', paths: {}, types: ['jasmine'] },
    include: ['*.ts'],
  }),
);
runBin('@angular/compiler-cli/bundles/src/bin/ngc.js', ['-p', folder]);
console.log(`${count} examples compile.`);
