// Builds `ng add` into dist/schematics, which `ng build` leaves out.
import { cpSync, rmSync } from 'node:fs';
import { runBin } from './run.js';

const source = 'projects/ngx-indexed-db/schematics';

rmSync('dist/schematics', { recursive: true, force: true });
runBin('typescript/bin/tsc', ['-p', source]);
for (const file of ['collection.json', 'ng-add/schema.json']) {
  cpSync(`${source}/${file}`, `dist/schematics/${file}`);
}
