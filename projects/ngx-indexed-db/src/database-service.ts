import {
  computed,
  DestroyRef,
  effect,
  inject,
  isSignal,
  Signal,
  signal,
  untracked,
} from '@angular/core';
import {
  DatabaseInfo,
  IndexedDBError,
  IndexedDBStatus,
  InternalDatabase,
  Store,
} from 'ngx-indexed-db/core';
import { Observable } from 'rxjs';
import { angularHost } from './angular-host';
import { INDEXED_DB_BACKEND, isServer } from './backend';
import { IndexedDBService } from './indexed-db-service';
import { IndexedDBOptions } from './options';
import { named } from './watched-names';

type Callback = (...stores: never) => unknown;

/** A database that lives as long as the current injector. */
export class DatabaseService extends IndexedDBService {
  readonly status: Signal<IndexedDBStatus>;
  readonly #db: InternalDatabase;

  constructor(definition: { readonly name: string }, options: IndexedDBOptions) {
    super();
    const backend = inject(INDEXED_DB_BACKEND);
    const given = options.name ? options.name() : signal(definition.name);
    if (!isSignal(given)) throw badName(definition.name);
    // The name is read in the middle of the library's own work, which a throw would leave half done.
    const name = computed((): unknown => {
      try {
        return given();
      } catch (error) {
        return error;
      }
    });
    const reported = signal<[name: unknown, status: IndexedDBStatus]>([undefined, 'closed']);
    const db = (this.#db = new InternalDatabase(definition, {
      ...options,
      backend,
      host: angularHost(options.onError),
      silent: !backend && isServer(),
      name: () => untracked(name),
      trackedName: name,
      onStatus: (status) => untracked(() => reported.set([name(), status])),
      onWatch: options.name && ((answers) => named(name, answers)),
    }));
    // The effect comes a little after the change, and the status must not lag behind the name.
    this.status = computed(() => (reported()[0] === name() ? reported()[1] : 'closed'));
    db.standBehind(this);
    db.refresh();
    if (options.name) effect(() => (name(), db.refresh()));
    inject(DestroyRef).onDestroy(() => db.destroy());
  }

  openStore<T>(name: string, callback: Callback, mode?: string): Observable<T> {
    return this.#db.openStore(name, callback, mode);
  }

  openStores<T>(names: readonly string[], callback: Callback, mode?: string): Observable<T> {
    return this.#db.openStores(names, callback, mode);
  }

  openAllStores<T>(callback: Callback, mode?: string): Observable<T> {
    return this.#db.openAllStores(callback, mode);
  }

  store<Row>(name: string): Store<Row> {
    return this.#db.store(name);
  }

  watch<T>(names: string | readonly string[], callback: Callback): Observable<T> {
    return this.#db.watch(names, callback);
  }

  databaseInfo(): Observable<DatabaseInfo> {
    return this.#db.databaseInfo();
  }

  flush(): Observable<undefined> {
    return this.#db.flush();
  }

  closeDatabase(): Observable<undefined> {
    return this.#db.closeDatabase();
  }

  deleteDatabase(): Observable<undefined> {
    return this.#db.deleteDatabase();
  }
}

/** The error for a `name` option that is no function, or gives no signal. */
export function badName(database: string): IndexedDBError {
  const message = 'name must be a function that returns a signal, such as () => inject(Auth).name.';
  return new IndexedDBError('invalid-argument', message, { database });
}
