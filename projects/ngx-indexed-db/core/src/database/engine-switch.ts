import {
  concat,
  defer,
  EMPTY,
  filter,
  Observable,
  of,
  startWith,
  Subject,
  switchMap,
  tap,
} from 'rxjs';
import { IndexedDBError } from '../errors';
import { checkName } from '../schema/definition';
import { Host } from '../transaction/environment';
import { Engine } from './engine';

/** Keeps the engine for a name that may change, such as that of the user who is signed in. */
export class EngineSwitch {
  /**
   * By name: the active engine, and those of earlier names until their work has ended. If such a
   * name comes back before that, its engine is used again, which keeps the transactions in order.
   */
  readonly engines = new Map<string, Engine>();
  active?: Engine;
  readonly #read: () => unknown;
  readonly #host: Host;
  readonly #create: (name: string) => Engine;
  readonly #onSwitch: () => void;
  readonly #switched = new Subject<void>();
  #name: unknown;
  #destroyed = false;

  constructor(
    read: () => unknown,
    host: Host,
    create: (name: string) => Engine,
    onSwitch: () => void,
  ) {
    this.#read = read;
    this.#host = host;
    this.#create = create;
    this.#onSwitch = onSwitch;
  }

  /**
   * Reads the name, and switches engines if it has changed. A signal reports its change only later,
   * so every use of the database begins with this.
   */
  refresh(): Engine | undefined {
    const name = this.#read();
    if (Object.is(name, this.#name)) return this.active;
    const old = this.active;
    this.#name = name;
    this.active = undefined;
    if (typeof name === 'string' && name) {
      this.active = this.engines.get(name) ?? this.#create(name);
      this.engines.set(name, this.active);
      if (this.#destroyed) this.active.destroy();
    }
    this.#onSwitch();
    // Entering the zone causes a change detection, which must not come while the service is being made.
    if (this.#switched.observed) this.#host.inside(() => this.#switched.next());
    old?.whenIdle(() => {
      if (old === this.active) return;
      this.engines.delete(old.environment.database);
      old.destroy();
    });
    return this.active;
  }

  /** The engine for the name as it is now. Throws if there is none. */
  current(): Engine {
    const engine = this.refresh();
    if (engine) return engine;
    if (this.#name instanceof Error) throw this.#name;
    if (this.#name !== undefined) checkName(this.#name);
    throw new IndexedDBError('unavailable', 'There is no database while its name is undefined.');
  }

  /** Follows the live query of whichever engine is current, and shows `empty` between two. */
  live<T>(query: (engine: Engine) => Observable<T>, empty?: () => T): Observable<T> {
    const shared = new WeakMap<Engine, Observable<T>>();
    return defer(() => {
      /** Whether the last value was `empty`, which then need not be emitted again. */
      let blank = false;
      this.refresh();
      return this.#switched.pipe(
        startWith(undefined),
        switchMap((_, switches) => {
          const clear = empty && !blank && (switches || this.#name === undefined);
          blank ||= !!clear;
          const answers = defer(() => {
            if (this.#name === undefined) return EMPTY;
            const engine = this.current();
            if (!shared.has(engine)) shared.set(engine, query(engine));
            return shared.get(engine)!.pipe(
              filter(() => this.refresh() === engine),
              tap(() => (blank = false)),
            );
          });
          return clear ? concat(of(empty()), answers) : answers;
        }),
      );
    });
  }

  destroy(): void {
    this.#destroyed = true;
    this.#switched.complete();
    for (const engine of this.engines.values()) engine.destroy();
  }
}
