import { ModuleWithProviders, NgModule } from '@angular/core';
import { DatabaseDefinition, DatabaseSchema } from 'ngx-indexed-db/core';
import { IndexedDBOptions } from './options';
import { provideIndexedDB } from './provide-indexed-db';

/**
 * Provides a database to an application built from NgModules.
 *
 * @example
 * ```ts
 * imports: [IndexedDBModule.forRoot(appDatabase)];
 * ```
 */
@NgModule()
export class IndexedDBModule {
  /** Takes the same arguments as {@link provideIndexedDB}. */
  static forRoot<Schema extends DatabaseSchema<Schema>>(
    definition: DatabaseDefinition<Schema>,
    options?: IndexedDBOptions,
  ): ModuleWithProviders<IndexedDBModule> {
    return { ngModule: IndexedDBModule, providers: [provideIndexedDB(definition, options)] };
  }
}
