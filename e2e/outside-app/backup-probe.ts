// Brings the storage entry point, and the package that it depends on, into a production build.
import { openDatabase } from 'ngx-indexed-db/core';
import { exportDatabase } from 'ngx-indexed-db/storage';
import { firstValueFrom } from 'rxjs';
import { appDatabase } from './app-database';

Object.assign(globalThis, {
  backUp: async () => (await firstValueFrom(exportDatabase(openDatabase(appDatabase)))).text(),
});
