import { inject, InjectionToken, PLATFORM_ID } from '@angular/core';
import { globalBackend, IndexedDBBackend } from 'ngx-indexed-db/core';

/**
 * The IndexedDB implementation in use: the browser's own, or `null` where there is none. Provide it
 * to run on another.
 *
 * @example
 * ```ts
 * // The application then runs as it would in a browser with no IndexedDB.
 * const providers = [provideIndexedDB(appDatabase), { provide: INDEXED_DB_BACKEND, useValue: null }];
 * ```
 */
export const INDEXED_DB_BACKEND = new InjectionToken<IndexedDBBackend | null>(
  'INDEXED_DB_BACKEND',
  { factory: () => (isServer() ? null : globalBackend()) },
);

/** What `isPlatformServer` does, without a dependency on `@angular/common`. */
export function isServer(platform: unknown = inject(PLATFORM_ID, { optional: true })): boolean {
  return platform === 'server';
}
