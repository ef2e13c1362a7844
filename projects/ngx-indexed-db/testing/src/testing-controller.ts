import { inject, Injector, runInInjectionContext } from '@angular/core';
import {
  DatabaseDefinition,
  DatabaseSchema,
  IndexedDBError,
  IndexedDBErrorCode,
  IndexedDBService,
  injectIndexedDB,
  MigrationStep,
  openDatabase,
} from 'ngx-indexed-db';
import { InternalDatabase } from 'ngx-indexed-db/core';
import { concat, lastValueFrom } from 'rxjs';
import { FailingStep } from './faults';
import { TestBackend } from './test-backend';
import { TestData } from './test-data';

/**
 * Fills, reads and breaks the databases of a test. Inject it after {@link provideIndexedDBTesting}.
 *
 * Each method takes a definition last. Without one, `seed`, `dump` and `startAtVersion` mean the
 * first database, and the others mean any.
 *
 * @throws `seed`, `dump` and `startAtVersion` reject with `invalid-argument` if they get no
 * definition and no database is provided. They do not meet the faults that a test has planned.
 *
 * @example
 * ```ts
 * const controller = TestBed.inject(IndexedDBTestingController);
 * await controller.for(appDatabase).seed('people', [ada]);
 * controller.failNext('commit', 'quota');
 * ```
 */
export class IndexedDBTestingController {
  readonly #injector = inject(Injector);
  readonly #backend = inject(TestBackend);

  /**
   * Gives `seed` and `dump` for one database, typed by its schema.
   *
   * @example
   * ```ts
   * const data = controller.for(appDatabase);
   * await data.seed('people', [ada]);
   * expect(await data.dump('people')).toEqual([ada]);
   * ```
   */
  for<Schema extends DatabaseSchema<Schema>>(
    definition: DatabaseDefinition<Schema>,
  ): TestData<Schema> {
    return {
      seed: (store, rows) => this.seed(store, rows, definition),
      dump: (store) => this.dump(store, definition),
    };
  }

  /**
   * Adds or replaces rows in a store. Use {@link keyValue} where the store has no key path.
   *
   * @throws Rejects with the errors of {@link StoreOperations.upsert | upsert}.
   *
   * @example
   * ```ts
   * await controller.seed('people', [ada]);
   * ```
   */
  async seed(
    store: string,
    rows: readonly unknown[],
    definition?: Pick<DatabaseDefinition, 'name' | 'version'>,
  ): Promise<void> {
    await this.#use(definition, (engine) =>
      lastValueFrom(engine.transaction([store], (target) => target.upsert(rows))),
    );
  }

  /**
   * Reads every row of a store, in key order.
   *
   * @throws Rejects with `not-found` if the store does not exist.
   *
   * @example
   * ```ts
   * expect(await controller.dump<Person>('people')).toEqual([ada]);
   * ```
   */
  dump<Row = unknown>(
    store: string,
    definition?: Pick<DatabaseDefinition, 'name' | 'version'>,
  ): Promise<Row[]> {
    return this.#use(definition, (engine) =>
      lastValueFrom(engine.transaction<Row[]>([store], (source) => source.getAll(), 'readonly')),
    );
  }

  /**
   * Deletes the data and forgets the planned faults. Each `TestBed` starts empty anyway, so this is
   * for the middle of a test.
   *
   * @example
   * ```ts
   * await controller.reset();
   * expect(await controller.dump('people')).toEqual([]);
   * ```
   */
  async reset(definition?: Pick<DatabaseDefinition, 'name' | 'version'>): Promise<void> {
    this.#backend.clearFaults(this.#nameOf(definition));
    if (definition || this.#find()?.wiring.name() !== undefined) {
      await this.#use(definition, (engine) => lastValueFrom(engine.delete()));
    }
    if (!definition) await this.#backend.deleteAll();
  }

  /**
   * Leaves the database as the release at `version` would have, with these rows in it. The next use
   * migrates it.
   *
   * @throws Rejects with `invalid-argument` if `version` is not a whole number from the first
   * step's to the definition's, and with `migration` if a step fails or a row cannot be stored.
   *
   * @example
   * ```ts
   * await controller.startAtVersion(1, { people: [ada] });
   * expect(await controller.dump('settings')).toEqual(['light']); // written by step 2
   * ```
   */
  startAtVersion(
    version: number,
    rowsByStore: Readonly<Record<string, readonly unknown[]>> = {},
    definition?: Pick<DatabaseDefinition, 'name' | 'version'>,
  ): Promise<void> {
    return this.#use(definition, async (engine, db) => {
      const { steps, features, version: highest } = db.definition;
      const { database } = engine.environment;
      const lowest = steps.at(0)?.[0] ?? 1;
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
      const older = new InternalDatabase(
        db.definition.withSteps(
          [...steps.filter(([step]) => step <= version), [version, seed]],
          // Features cannot work on older rows. The next upgrade makes up for them.
          version === highest ? features : [],
        ),
        { ...db.wiring, name: () => database, onStatus: undefined },
      );
      try {
        // With no pause between the two, in which sync or a live query would make the database first.
        await lastValueFrom(concat(engine.delete(), older.databaseInfo()));
      } finally {
        older.destroy();
      }
    });
  }

  /**
   * Makes the next such step fail once with `code`, beneath the library. The default is
   * `unavailable` for an open, `unknown` for a read or a write, and otherwise `aborted`. A failed
   * upgrade is reported as in production: as `migration` with that cause, unless it is `quota` or
   * `connection-lost`.
   *
   * @throws Throws `invalid-argument` for an unknown `step` or `code`.
   *
   * @example
   * ```ts
   * controller.failNext('commit', 'quota');
   * people.insert(ada).subscribe({ error: (error: IndexedDBError) => console.log(error.code) });
   * ```
   */
  failNext(
    step: FailingStep,
    code?: IndexedDBErrorCode,
    definition?: Pick<DatabaseDefinition, 'name' | 'version'>,
  ): void {
    this.#backend.faults.plan(step, code, this.#nameOf(definition));
  }

  /**
   * Makes the next open never answer, so that the call fails with `timeout` after `openTimeout`.
   *
   * @example
   * ```ts
   * controller.hangNextOpen();
   * people.count().subscribe({ error: (error: IndexedDBError) => console.log(error.code) });
   * ```
   */
  hangNextOpen(definition?: Pick<DatabaseDefinition, 'name' | 'version'>): void {
    this.#backend.faults.plan('hang', undefined, this.#nameOf(definition));
  }

  /**
   * Drops the open connection, as a browser may. Running transactions roll back.
   *
   * @example
   * ```ts
   * await firstValueFrom(people.insert(ada));
   * controller.loseConnection();
   * expect(await firstValueFrom(people.count())).toBe(1); // on a new connection
   * ```
   */
  loseConnection(definition?: Pick<DatabaseDefinition, 'name' | 'version'>): void {
    this.#backend.loseConnections(this.#nameOf(definition));
  }

  /** The database of the TestBed's own injector, or else the latest that a child injector has made. */
  #find(definition?: object): InternalDatabase | undefined {
    // Only the database of a service has `onStatus`. The others are this kit's own, or an import's.
    const inChild = this.#backend.databases
      .filter((db) => db.wiring.onStatus && db.definition === (definition ?? db.definition))
      .at(-1);
    try {
      return (
        InternalDatabase.of(
          runInInjectionContext(this.#injector, () =>
            definition
              ? injectIndexedDB(definition as DatabaseDefinition)
              : inject(IndexedDBService, { optional: true }),
          ),
        ) ?? inChild
      );
    } catch (error) {
      if (error instanceof IndexedDBError && error.message.includes('is not provided')) {
        return inChild;
      }
      throw error;
    }
  }

  #nameOf(definition: Pick<DatabaseDefinition, 'name'> | undefined): string | undefined {
    const db = definition && 'upgradeDatabase' in definition && this.#find(definition);
    return db ? db.engine.environment.database : definition?.name;
  }

  /**
   * Runs the controller's own work on a database, with the planned faults suspended. A connection
   * that was closed is closed again afterwards, so that a planned fault can still hit the next
   * open.
   */
  async #use<T>(
    definition: Pick<DatabaseDefinition, 'name'> | undefined,
    work: (engine: InternalDatabase['engine'], db: InternalDatabase) => Promise<T>,
  ): Promise<T> {
    const provided = this.#find(definition);
    if (!provided && !definition) {
      const message =
        'No database has been provided yet. Pass its definition as the last argument.';
      throw new IndexedDBError('invalid-argument', message);
    }
    // The route or component that provides it may not exist yet.
    const db =
      provided ??
      InternalDatabase.of(
        openDatabase(definition as DatabaseDefinition, { backend: this.#backend }),
      )!;
    // The name may change while this waits.
    const { engine } = db;
    // What the application has started must still meet its faults.
    await lastValueFrom(db.flush());
    // One transaction may lead to the next, as sync's do, and that would open the database again.
    await new Promise<void>((resolve) => engine.whenIdle(resolve));
    const wasClosed = engine.status !== 'open';
    this.#backend.faults.suspended++;
    try {
      return await work(engine, db);
    } finally {
      this.#backend.faults.suspended--;
      if (wasClosed) await lastValueFrom(engine.close());
      if (!provided) db.destroy();
    }
  }
}
