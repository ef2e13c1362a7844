import { inject, Injector, runInInjectionContext } from '@angular/core';
import {
  DatabaseDefinition,
  IndexedDBError,
  IndexedDBErrorCode,
  IndexedDBService,
  injectIndexedDB,
  MigrationStep,
} from 'ngx-indexed-db';
import { lastValueFrom } from 'rxjs';
import type { Companion } from '../../companion';
import { FailingStep } from './faults';
import { TestBackend } from './test-backend';

/**
 * Fills, reads and breaks the databases of a test. Inject it after `provideIndexedDBTesting`.
 *
 * Each method takes a definition last. Without one, `seed`, `dump` and `startAtVersion` mean the
 * first database, and the others mean any.
 *
 * @example
 * ```ts
 * const controller = TestBed.inject(IndexedDBTestingController);
 * await controller.seed('people', [ada]);
 * controller.failNext('commit', 'quota');
 * ```
 */
export class IndexedDBTestingController {
  readonly #injector = inject(Injector);
  readonly #backend = inject(TestBackend);

  /** Puts rows in a store. Use `keyValue()` where the store has no key path. */
  async seed(
    store: string,
    rows: readonly unknown[],
    definition?: Pick<DatabaseDefinition, 'name' | 'version'>,
  ): Promise<void> {
    await this.#use(definition, (db) => lastValueFrom(db.store(store).upsert(rows)));
  }

  /** Reads every row of a store, in key order. */
  dump<Row = unknown>(
    store: string,
    definition?: Pick<DatabaseDefinition, 'name' | 'version'>,
  ): Promise<Row[]> {
    return this.#use(definition, (db) => lastValueFrom(db.store<Row>(store).getAll()));
  }

  /** Deletes the data and forgets the planned faults. */
  async reset(definition?: Pick<DatabaseDefinition, 'name' | 'version'>): Promise<void> {
    this.#backend.heal(definition?.name);
    await this.#use(definition, (db) => lastValueFrom(db.deleteDatabase()));
    if (!definition) await this.#backend.deleteAll();
  }

  /** Leaves the database as the release at `version` would have. The next use migrates it. */
  startAtVersion(
    version: number,
    rowsByStore: Readonly<Record<string, readonly unknown[]>> = {},
    definition?: Pick<DatabaseDefinition, 'name' | 'version'>,
  ): Promise<void> {
    return this.#use(definition, async (db) => {
      const companion = Reflect.get(db, Symbol.for('ngx-indexed-db.companion')) as Companion<
        typeof db,
        MigrationStep
      >;
      const { steps, environment } = companion;
      const [lowest, highest] = [steps.at(0)?.[0] ?? 1, steps.at(-1)?.[0] ?? 0];
      if (!Number.isInteger(version) || version < lowest || version > highest) {
        const message = `The version must be from ${lowest} to ${highest}, not ${version}.`;
        throw new IndexedDBError('invalid-argument', message);
      }
      // The rows go in with the upgrade itself, as a live query would migrate the moment it ends.
      const seed: MigrationStep = (_event, _db, _tx, migration) => {
        for (const [store, rows] of Object.entries(rowsByStore)) {
          migration.store(store).upsert(rows);
        }
      };
      await lastValueFrom(db.deleteDatabase());
      const older = companion.fork(environment.database, [
        ...steps.filter(([step]) => step <= version),
        [version, seed],
      ]);
      try {
        await lastValueFrom(older.db.databaseInfo());
      } finally {
        older.destroy();
      }
    });
  }

  /**
   * Makes the next such step fail once with `code`, beneath the library. A failed upgrade is reported
   * as in production: as `migration` with that cause, unless it is `quota` or `connection-lost`.
   */
  failNext(
    step: FailingStep,
    code?: IndexedDBErrorCode,
    definition?: Pick<DatabaseDefinition, 'name' | 'version'>,
  ): void {
    this.#backend.faults.plan(step, code, definition?.name);
  }

  /** Makes the next open never answer, so that it ends in `timeout`. */
  hangNextOpen(definition?: Pick<DatabaseDefinition, 'name' | 'version'>): void {
    this.#backend.faults.plan('hang', undefined, definition?.name);
  }

  /** Drops the open connection, as a browser may. Running transactions roll back. */
  loseConnection(definition?: Pick<DatabaseDefinition, 'name' | 'version'>): void {
    this.#backend.loseConnections(definition?.name);
  }

  /** Works past the planned faults, and leaves a closed connection closed for them to hit. */
  async #use<T>(definition: unknown, work: (db: IndexedDBService) => Promise<T>): Promise<T> {
    const db = runInInjectionContext<IndexedDBService>(this.#injector, () =>
      definition ? injectIndexedDB(definition as DatabaseDefinition) : inject(IndexedDBService),
    );
    // What the application has started must still meet its faults.
    await lastValueFrom(db.flush());
    const wasClosed = db.status() !== 'open';
    this.#backend.faults.suspended++;
    try {
      return await work(db);
    } finally {
      this.#backend.faults.suspended--;
      if (wasClosed) await lastValueFrom(db.closeDatabase());
    }
  }
}
