// Compares the built package with the reports in api/. With --update, rewrites them.
import { join } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { entryPoints } from './entry-points.js';
import { fail, ROOT } from './run.js';

const localBuild = process.argv.includes('--update');

for (const { name, types } of entryPoints()) {
  const entry = name.replace('/', '-');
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
    fail(`The API of ${entry} changed. If that is meant, run: npm run api:update`);
  }
}
