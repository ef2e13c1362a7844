import {
  BehaviorSubject,
  defer,
  distinctUntilChanged,
  EMPTY,
  forkJoin,
  map,
  Observable,
} from 'rxjs';
import { IndexedDBStatus } from '../connection/connection';
import { callbackAnswer } from '../live/answer';
import { LiveStore } from '../live/live-store';
import { DatabaseInfo } from '../scheduling/database-info';
import { Definition, toDefinition } from '../schema/definition';
import { Runner } from '../store/base-store';
import { Environment, Host, IndexedDBBackend } from '../transaction/environment';
import { WriteSource } from '../transaction/store-rules';
import { Database, DatabaseOperations } from './database';
import { ALL_STORES, Callback, checkNames, Engine } from './engine';
import { EngineSwitch } from './engine-switch';
import { checkOptions, DatabaseOptions } from './options';

/** A database's options, and what the framework around it provides. */
export interface Wiring extends DatabaseOptions {
  readonly host: Host;
  /** The test kit's backend is told of each database that runs on it. */
  readonly backend: (IndexedDBBackend & { adopt?(db: InternalDatabase): void }) | null;
  /** Gives the name, `undefined` for no database, or an error for calls to fail with. After a change, call `refresh()`. */
  readonly name: () => unknown;
  /** Like `name`, but a `computed` or an `effect` that calls it follows the signal behind it. */
  readonly trackedName?: () => unknown;
  /** Whether live queries complete without a value, as on the server. */
  readonly silent?: boolean;
  /** For specs, which force tiny batches and each plan in turn. */
  readonly tuning?: Partial<Pick<Environment, 'batchSize' | 'plan'>>;
  /** Called with each change of the name or the status. */
  onStatus?(status: IndexedDBStatus): void;
  /** Gets each live query that is made, and gives the one to hand out. */
  readonly onWatch?: <T>(answers: Observable<T>) => Observable<T>;
}

/** The schema has typed a callback's stores, which the engine knows nothing of. */
type AnyCallback = (...stores: never) => unknown;

const BATCH_SIZE = 1000;

/**
 * What `openDatabase` and the Angular service both stand on. It is exported for the other entry
 * points of this package alone, and may change in any release.
 *
 * @internal
 */
export class InternalDatabase implements Database {
  readonly status$: Observable<IndexedDBStatus>;
  readonly definition: Definition;
  readonly #switch: EngineSwitch;

  constructor(
    definition: unknown,
    readonly wiring: Wiring,
  ) {
    const { host, backend, durability, openTimeout = 10_000, idleTimeout = 5_000 } = wiring;
    const status$ = new BehaviorSubject<IndexedDBStatus>('closed');
    const { keyGenerators, rules } = (this.definition = InternalDatabase.check(definition, wiring));
    const settings = {
      host,
      backend,
      durability,
      openTimeout,
      idleTimeout,
      batchSize: BATCH_SIZE,
      ...wiring.tuning,
      keyGenerators,
      rules,
    };
    const onStatus = (): void => {
      // A deletion ends with a status. If the user has left, no live query may make the database again.
      const status = this.#switch.refresh()?.status ?? 'closed';
      wiring.onStatus?.(status);
      status$.next(status);
    };
    this.status$ = status$.pipe(distinctUntilChanged());
    this.#switch = new EngineSwitch(
      wiring.name,
      host,
      (database) =>
        new Engine(this.definition, { ...settings, database }, onStatus, () => this.refresh()),
      onStatus,
    );
    owners.set(this, this);
    backend?.adopt?.(this);
  }

  /** Throws what is wrong with a definition or with options. */
  static check(definition: unknown, options: DatabaseOptions = {}): Definition {
    checkOptions(options);
    return toDefinition(definition);
  }

  /** What stands behind a service or the result of `openDatabase`. */
  static of(db: unknown): InternalDatabase | undefined {
    return owners.get(db as object);
  }

  /** Registers a service as the public face of this database, so that `of(service)` finds it. */
  standBehind(service: DatabaseOperations): void {
    owners.set(service, this);
  }

  /** The engine for the name as it is now. Throws if there is none. */
  get engine(): Engine {
    return this.#switch.current();
  }

  /** Catches up with the name. */
  refresh(): void {
    this.#switch.refresh();
  }

  /** Like `openAllStores`, for writes that are not the application's own. */
  writeAs<T>(source: WriteSource, callback: AnyCallback): Observable<T> {
    return defer(() =>
      this.engine.transaction<T>(ALL_STORES, callback as Callback, 'readwrite', source),
    );
  }

  openStore<T>(name: string, callback: AnyCallback, mode?: string): Observable<T> {
    return this.openStores([name], callback, mode);
  }

  openStores<T>(names: readonly string[], callback: AnyCallback, mode?: string): Observable<T> {
    return defer(() => this.engine.transaction<T>(names, callback as Callback, mode));
  }

  openAllStores<T>(callback: AnyCallback, mode?: string): Observable<T> {
    return this.openStores(ALL_STORES, callback, mode);
  }

  store<Row>(name: string): LiveStore<Row> {
    const store = String(name);
    const runner = (engine: () => Engine): Runner => ({
      run: (prepare) => defer(() => engine().run(store, prepare)),
      stream: <T>(query: () => unknown) => defer(() => engine().stream<T>(store, query)),
    });
    return new LiveStore(
      runner(() => this.engine),
      (answer, empty) =>
        this.#live(
          (engine) =>
            engine.live(
              () => [store],
              () => answer(runner(() => engine)),
            ),
          empty,
        ),
    );
  }

  watch<T>(names: string | readonly string[], callback: AnyCallback): Observable<T> {
    const stores = (): string[] => checkNames(typeof names === 'string' ? [names] : names);
    return this.#live((engine) =>
      engine.live(stores, () =>
        callbackAnswer(engine.transaction<T>(stores(), callback as Callback, 'readonly')),
      ),
    );
  }

  databaseInfo(): Observable<DatabaseInfo> {
    return defer(() => this.engine.info());
  }

  flush(): Observable<undefined> {
    return defer(() => {
      const engines = new Set([this.engine, ...this.#switch.engines.values()]);
      return forkJoin(Array.from(engines, (engine) => engine.flush())).pipe(map(() => undefined));
    });
  }

  closeDatabase(): Observable<undefined> {
    return defer(() => this.engine.close());
  }

  deleteDatabase(): Observable<undefined> {
    return defer(() => this.engine.delete());
  }

  destroy(): void {
    this.#switch.destroy();
  }

  #live<T>(query: (engine: Engine) => Observable<T>, empty?: () => T): Observable<T> {
    const answers = this.wiring.silent ? EMPTY : this.#switch.live(query, empty);
    return this.wiring.onWatch?.(answers) ?? answers;
  }
}

/** The database behind each object that an application holds. */
const owners = new WeakMap<object, InternalDatabase>();
