import {
  assertInInjectionContext,
  computed,
  DestroyRef,
  effect,
  inject,
  Injector,
  PLATFORM_ID,
  Resource,
  signal,
  untracked,
} from '@angular/core';
import { IndexedDBError } from 'ngx-indexed-db/core';
import { Observable, Subscription, throwError } from 'rxjs';
import { isServer } from './backend';
import { collectNames, noteAnswering, WatchedNames } from './watched-names';

/**
 * The options of {@link liveResource}.
 *
 * @example
 * ```ts
 * export class People {
 *   readonly list = liveResource(() => people.watchAll(), { defaultValue: [], keepPrevious: false });
 * }
 * ```
 */
export interface LiveResourceOptions<T> {
  /** The value before the first answer, and while idle. */
  readonly defaultValue?: T;
  /** The injector that the resource ends with. Needed outside an injection context. */
  readonly injector?: Injector;
  /** Whether the old value stays while the next one loads. Default: `true`. */
  readonly keepPrevious?: boolean;
}

/** What {@link liveResource} gives. */
export interface LiveResource<T> extends Resource<T> {
  /**
   * Whether there is a value and no error. It narrows the type of `value`.
   *
   * @example
   * ```ts
   * const person = liveResource(() => people.watchOne('ada'));
   * const name = computed(() => (person.hasValue() ? person.value().name : ''));
   * ```
   */
  hasValue(this: T extends undefined ? this : never): this is LiveResource<Exclude<T, undefined>>;
  /** The same, where the value cannot be `undefined`. */
  hasValue(): boolean;
  /**
   * Runs `source` and subscribes again, also after an error. While idle, it does nothing and
   * returns `false`.
   *
   * @example
   * ```ts
   * const everyone = liveResource(() => people.watchAll());
   * const tryAgain = () => everyone.reload();
   * ```
   */
  reload(): boolean;
}

type Snapshot<T> =
  | { readonly status: 'idle' | 'loading' | 'resolved'; readonly value: T | undefined }
  | { readonly status: 'error'; readonly error: Error };

/** One subscription to what the function gave. */
interface Attempt<T> {
  readonly values: Observable<T>;
  /** The databases that the function made live queries on. */
  readonly names: WatchedNames;
  /** Those whose live queries have answered, each with the name that it last answered under. */
  readonly answered: WatchedNames;
  readonly reloads: number;
  subscription?: Subscription;
}

/**
 * A live query as an Angular `Resource`. It follows the signals that `source` reads, and keeps the
 * old value while the new one loads. It is idle while `source` returns `undefined`, and on the
 * server.
 *
 * @throws If `source` throws or its Observable fails, the status is `error`, `error()` gives the
 * error, and `value()` throws it. Outside an injection context, the call itself throws unless it
 * has an `injector`.
 *
 * @example
 * ```ts
 * export class Adults {
 *   readonly #people = injectIndexedDB(appDatabase).store('people');
 *   readonly age = signal(18);
 *   readonly adults = liveResource(
 *     () => this.#people.watchAll(this.#people.query().$index('age').$gte(this.age())),
 *     { defaultValue: [] },
 *   );
 *   readonly names = computed(() => this.adults.value().map((person) => person.name));
 * }
 * ```
 */
export function liveResource<T>(
  source: () => Observable<T> | undefined,
  options: LiveResourceOptions<NoInfer<T>> & { readonly defaultValue: NoInfer<T> },
): LiveResource<T>;
/** Without a `defaultValue`, the value is `undefined` before the first answer. */
export function liveResource<T>(
  source: () => Observable<T> | undefined,
  options?: LiveResourceOptions<NoInfer<T>>,
): LiveResource<T | undefined>;
export function liveResource<T>(
  source: () => Observable<T> | undefined,
  { defaultValue, injector, keepPrevious = true }: LiveResourceOptions<T> = {},
): LiveResource<T | undefined> {
  if (!injector) assertInInjectionContext(liveResource);
  injector ??= inject(Injector);
  const idle: Snapshot<T> = { status: 'idle', value: defaultValue };
  const active = signal(!isServer(injector.get(PLATFORM_ID, null)));
  const latest = signal<{ from?: Attempt<T>; snapshot: Snapshot<T> }>({ snapshot: idle });
  const reloads = signal(0);
  const wanted = computed(
    (): Attempt<T> | undefined => {
      const attempt = { names: new Map() as WatchedNames, answered: new Map(), reloads: reloads() };
      try {
        const values = active() ? collectNames(attempt.names, source) : undefined;
        if (values && !('subscribe' in Object(values))) throw notObservable();
        return values && { ...attempt, values };
      } catch (error) {
        return { ...attempt, values: throwError(() => error) };
      }
    },
    // The same Observable again is tried anew only if it has ended.
    {
      equal: (old, next) =>
        old?.values === next?.values &&
        old?.reloads === next?.reloads &&
        !old?.subscription?.closed,
    },
  );

  effect(
    (onCleanup) => {
      const from = wanted();
      const show = (snapshot: Snapshot<T>): void => {
        latest.set({ from, snapshot });
      };
      untracked(() => {
        if (!from) return show(idle);
        // The old name may come back, with its database gone.
        if (!isCurrent(latest().from)) latest.set({ snapshot: idle });
        from.subscription = from.values.subscribe({
          next: (value) => {
            noteAnswering(from.answered);
            show({ status: 'resolved', value });
          },
          error: (cause: unknown) => {
            const error = cause instanceof Error ? cause : new Error(String(cause), { cause });
            show({ status: 'error', error });
          },
          complete: () => {
            if (latest().from !== from) show(idle);
          },
        });
        onCleanup(() => from.subscription?.unsubscribe());
      });
    },
    { injector },
  );
  injector.get(DestroyRef).onDestroy(() => {
    untracked(() => {
      active.set(false);
    });
  });

  const resource = toResource(() => {
    const { from, snapshot } = latest();
    if (!wanted()) return idle;
    if (from === wanted()) return snapshot;
    // One user's rows must not stay on the screen while the next one's load.
    const kept = keepPrevious && isCurrent(from);
    return {
      status: 'loading',
      value: kept && 'value' in snapshot ? snapshot.value : defaultValue,
    };
  });
  const reload = (): boolean =>
    untracked(() => !!wanted() && (reloads.update((count) => count + 1), true));
  return Object.assign(resource, { reload }) as LiveResource<T | undefined>;
}

function notObservable(): IndexedDBError {
  const message = 'The function of liveResource must return an Observable, or undefined.';
  return new IndexedDBError('invalid-argument', message);
}

/** Whether the databases that an attempt watched still have the names that they had. */
function isCurrent(attempt: Attempt<unknown> | undefined): boolean {
  const names = attempt ? [...attempt.names, ...attempt.answered] : [];
  return names.every(([name, was]) => name() === was);
}

/** Angular's own `resourceFromSnapshots` does this, but 21.0 does not have it. */
function toResource<T>(read: () => Snapshot<T>): Resource<T | undefined> {
  const snapshot = computed(read);
  const status = computed(() => snapshot().status);
  const error = computed(() => (snapshot() as { error?: Error }).error);
  const value = computed(() => {
    const current = snapshot();
    if (current.status === 'error') throw current.error;
    return current.value;
  });
  const isLoading = computed(() => status() === 'loading');
  const hasValue = computed(() => !error() && value() !== undefined);
  return { snapshot, status, error, value, isLoading, hasValue } as unknown as Resource<
    T | undefined
  >;
}
