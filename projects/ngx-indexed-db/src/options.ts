import { Signal } from '@angular/core';
import { DatabaseOptions } from 'ngx-indexed-db/core';

/**
 * The options of {@link provideIndexedDB}.
 *
 * @example
 * ```ts
 * provideIndexedDB(appDatabase, { openTimeout: 20_000 });
 * ```
 */
export interface IndexedDBOptions extends DatabaseOptions {
  /**
   * Gives a signal of the database's name, for a database for each user. It runs once, in the
   * injection context. While the signal is `undefined`, there is no database.
   *
   * @example
   * ```ts
   * const name = signal<string | undefined>(undefined);
   * provideIndexedDB(appDatabase, { name: () => name });
   * name.set('app-ada'); // when Ada has logged in
   * ```
   */
  readonly name?: () => Signal<string | undefined>;
}
