import { join } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { ROOT } from './run.js';

// Compares the built package with the reports in api/. With --update, rewrites them.
const localBuild = process.argv.includes('--update');

for (const entry of [
  'ngx-indexed-db',
  'ngx-indexed-db-core',
  'ngx-indexed-db-storage',
  'ngx-indexed-db-sync',
  'ngx-indexed-db-testing',
]) {
  const types = join(ROOT, `dist/ngx-indexed-db/types/${entry}.d.ts`);
  const compilerOptions = {
    target: 'ES2022',
    module: 'preserve',
    strict: true,
    skipLibCheck: true,
    types: [],
  };
  const config = ExtractorConfig.prepare({
    configObject: {
      projectFolder: ROOT,
      mainEntryPointFilePath: types,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: [types] } },
      apiReport: {
        enabled: true,
        reportFileName: entry,
        reportFolder: join(ROOT, 'api'),
        reportTempFolder: join(ROOT, '.reports'),
        // What is marked as internal may change, and would bring the whole engine into the report.
        reportVariants: ['public'],
        includeForgottenExports: entry !== 'ngx-indexed-db-core',
      },
      messages: {
        extractorMessageReporting: { default: { logLevel: 'none' } },
        tsdocMessageReporting: { default: { logLevel: 'none' } },
      },
    },
    configObjectFullPath: undefined,
    packageJsonFullPath: join(ROOT, 'package.json'),
  });
  if (!Extractor.invoke(config, { localBuild }).succeeded) {
    console.error(`The API of ${entry} changed. If that is meant, run: npm run api:update`);
    process.exitCode = 1;
  }
}
