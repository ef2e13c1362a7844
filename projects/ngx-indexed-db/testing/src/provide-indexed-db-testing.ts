import { DestroyRef, EnvironmentProviders, inject, makeEnvironmentProviders } from '@angular/core';
import { IDBFactory as MemoryFactory, IDBKeyRange as MemoryKeyRange } from 'fake-indexeddb';
import { INDEXED_DB_BACKEND, IndexedDBError } from 'ngx-indexed-db';
import { keepBlobsInClones } from './blob-cloning';
import { TestBackend } from './test-backend';
import { IndexedDBTestingController } from './testing-controller';

/**
 * The options of {@link provideIndexedDBTesting}.
 *
 * @example
 * ```ts
 * TestBed.configureTestingModule({ providers: [provideIndexedDBTesting({ backend: 'browser' })] });
 * ```
 */
export interface IndexedDBTestingOptions {
  /** `'memory'`, the default, is fake-indexeddb. `'browser'` is the real IndexedDB. */
  readonly backend?: 'memory' | 'browser';
}

/**
 * Gives each `TestBed` empty databases of its own, and removes them afterwards. List it after
 * `provideIndexedDB`.
 *
 * @throws The first injection of a database or the controller throws `invalid-argument` for an
 * unknown `backend`, and `unavailable` for `'browser'` where the test runner has no IndexedDB.
 *
 * @example
 * ```ts
 * TestBed.configureTestingModule({
 *   providers: [provideIndexedDB(appDatabase), provideIndexedDBTesting()],
 * });
 * ```
 */
export function provideIndexedDBTesting(
  options: IndexedDBTestingOptions = {},
): EnvironmentProviders {
  const create = (): TestBackend => {
    const backend = createBackend(options.backend ?? 'memory');
    const restoreCloning = keepBlobsInClones();
    inject(DestroyRef).onDestroy(() => {
      restoreCloning();
      backend.dispose();
    });
    return backend;
  };
  return makeEnvironmentProviders([
    { provide: TestBackend, useFactory: create },
    { provide: INDEXED_DB_BACKEND, useExisting: TestBackend },
    { provide: IndexedDBTestingController, useFactory: () => new IndexedDBTestingController() },
  ]);
}

function createBackend(kind: string): TestBackend {
  if (kind === 'memory') return new TestBackend(new MemoryFactory(), MemoryKeyRange, '');
  if (kind !== 'browser') {
    throw new IndexedDBError(
      'invalid-argument',
      `backend must be memory or browser, not "${kind}".`,
    );
  }
  if (typeof indexedDB === 'undefined') {
    throw new IndexedDBError('unavailable', "This test runner has no IndexedDB. Use 'memory'.");
  }
  return new TestBackend(indexedDB, IDBKeyRange, `test ${Math.random().toString(36).slice(2)} `);
}
