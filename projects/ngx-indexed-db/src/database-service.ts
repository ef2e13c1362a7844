import { DestroyRef, inject, Signal, signal } from '@angular/core';
import { Observable } from 'rxjs';
import type { Companion } from '../companion';
import {
  ALL_STORES,
  Callback,
  DatabaseInfo,
  Definition,
  Environment,
  IndexedDBStatus,
  LiveDatabase,
  LiveStore,
  MigrationStep,
} from 'ngx-indexed-db/core';
import { angularHost } from './angular-host';
import { INDEXED_DB_BACKEND, isServer } from './backend';
import { IndexedDBService } from './indexed-db-service';
import { IndexedDBOptions } from './options';

const BATCH_SIZE = 1000;

/** Makes the service for a definition. It lives as long as the current injector. */
export function createService(definition: Definition, options: IndexedDBOptions): IndexedDBService {
  const { onError, openTimeout = 10_000, idleTimeout = 5_000, durability } = options;
  const backend = inject(INDEXED_DB_BACKEND);
  const environment: Environment = {
    database: definition.name,
    keyGenerators: definition.keyGenerators,
    host: angularHost(onError),
    batchSize: BATCH_SIZE,
    backend,
    openTimeout,
    idleTimeout,
    durability,
  };
  const { db, destroy } = DatabaseService.create(definition, environment, !backend && isServer());
  inject(DestroyRef).onDestroy(destroy);
  return db;
}

/** The abstract class holds the types, which would only be cast away here. */
const Untyped = IndexedDBService as unknown as new () => object;

/** The implementation of `IndexedDBService`. */
export class DatabaseService extends Untyped {
  readonly status: Signal<IndexedDBStatus>;
  readonly #database: LiveDatabase;

  private constructor(database: LiveDatabase, status: Signal<IndexedDBStatus>) {
    super();
    this.#database = database;
    this.status = status;
  }

  static create(
    definition: Definition,
    environment: Environment,
    onServer: boolean,
  ): { db: IndexedDBService; destroy: () => void } {
    const status = signal<IndexedDBStatus>(environment.backend ? 'closed' : 'unavailable');
    const database = new LiveDatabase(definition, environment, status.set.bind(status), onServer);
    const companion: Companion<IndexedDBService, MigrationStep> = {
      steps: definition.steps,
      environment,
      fork: (name, steps) =>
        DatabaseService.create(
          new Definition(name, steps),
          { ...environment, database: name },
          onServer,
        ),
    };
    const service = new DatabaseService(database, status.asReadonly());
    Object.defineProperty(service, Symbol.for('ngx-indexed-db.companion'), { value: companion });
    return {
      db: service as unknown as IndexedDBService,
      destroy: () => {
        database.destroy();
      },
    };
  }

  openStore(name: string, callback: Callback, mode?: string): Observable<unknown> {
    return this.openStores([name], callback, mode);
  }

  openStores(names: readonly string[], callback: Callback, mode?: string): Observable<unknown> {
    return this.#database.transaction(names, callback, mode);
  }

  openAllStores(callback: Callback, mode?: string): Observable<unknown> {
    return this.#database.transaction(ALL_STORES, callback, mode);
  }

  store(name: string): LiveStore {
    return this.#database.store(String(name));
  }

  watch(names: string | readonly string[], callback: Callback): Observable<unknown> {
    return this.#database.watch(names, callback);
  }

  databaseInfo(): Observable<DatabaseInfo> {
    return this.#database.info();
  }

  flush(): Observable<undefined> {
    return this.#database.flush();
  }

  closeDatabase(): Observable<undefined> {
    return this.#database.close();
  }

  deleteDatabase(): Observable<undefined> {
    return this.#database.delete();
  }
}
