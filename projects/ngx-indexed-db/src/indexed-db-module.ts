import { ModuleWithProviders, NgModule } from '@angular/core';
import { DatabaseDefinition, DatabaseSchema } from 'ngx-indexed-db/core';
import { IndexedDBOptions } from './options';
import { provideIndexedDB } from './provide-indexed-db';

/**
 * Provides a database to an application built from NgModules.
 *
 * @example
 * ```ts
 * @NgModule({ imports: [IndexedDBModule.forRoot(appDatabase)] })
 * export class AppModule {}
 * ```
 */
@NgModule()
export class IndexedDBModule {
  /**
   * Does for an NgModule what {@link provideIndexedDB} does, with the same arguments.
   *
   * @throws Those of {@link provideIndexedDB}.
   *
   * @example
   * ```ts
   * IndexedDBModule.forRoot(appDatabase, { durability: 'strict' });
   * ```
   */
  static forRoot<Schema extends DatabaseSchema<Schema>>(
    definition: DatabaseDefinition<Schema>,
    options?: IndexedDBOptions,
  ): ModuleWithProviders<IndexedDBModule> {
    return { ngModule: IndexedDBModule, providers: [provideIndexedDB(definition, options)] };
  }
}
