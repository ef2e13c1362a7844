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
import { Observable, Subscription, throwError } from 'rxjs';
import { isServer } from './backend';

/** The options of {@link liveResource}. */
export interface LiveResourceOptions<T> {
  /** The value before the first answer, and while idle. */
  readonly defaultValue?: T;
  /** The injector that the resource ends with. Needed outside an injection context. */
  readonly injector?: Injector;
}

type Snapshot<T> =
  | { readonly status: 'idle' | 'loading' | 'resolved'; readonly value: T | undefined }
  | { readonly status: 'error'; readonly error: Error };

/** One subscription to what the function gave. */
interface Attempt<T> {
  readonly values: Observable<T>;
  subscription?: Subscription;
}

/**
 * A live query as an Angular `Resource`. It follows the signals that `source` reads, and keeps the
 * old value while the new one loads. It is idle while `source` returns `undefined`, and on the server.
 *
 * @example
 * ```ts
 * readonly adults = liveResource(() => people.watchAll(byAge.$gte(this.age())), { defaultValue: [] });
 * ```
 */
export function liveResource<T>(
  source: () => Observable<T> | undefined,
  options: LiveResourceOptions<NoInfer<T>> & { readonly defaultValue: NoInfer<T> },
): Resource<T>;
/** A live query as an Angular `Resource`, whose value is `undefined` before the first answer. */
export function liveResource<T>(
  source: () => Observable<T> | undefined,
  options?: LiveResourceOptions<NoInfer<T>>,
): Resource<T | undefined>;
export function liveResource<T>(
  source: () => Observable<T> | undefined,
  { defaultValue, injector }: LiveResourceOptions<T> = {},
): Resource<T | undefined> {
  if (!injector) assertInInjectionContext(liveResource);
  injector ??= inject(Injector);
  const idle: Snapshot<T> = { status: 'idle', value: defaultValue };
  const active = signal(!isServer(injector.get(PLATFORM_ID, null)));
  const latest = signal<{ from?: Attempt<T>; snapshot: Snapshot<T> }>({ snapshot: idle });
  const wanted = computed(
    (): Attempt<T> | undefined => {
      try {
        const values = active() ? source() : undefined;
        return values && { values };
      } catch (error) {
        return { values: throwError(() => error) };
      }
    },
    // The same Observable again is tried anew only if it has ended.
    { equal: (old, next) => old?.values === next?.values && !old?.subscription?.closed },
  );

  effect(
    (onCleanup) => {
      const from = wanted();
      const show = (snapshot: Snapshot<T>): void => {
        latest.set({ from, snapshot });
      };
      untracked(() => {
        if (!from) return show(idle);
        from.subscription = from.values.subscribe({
          next: (value) => {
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

  return toResource(() => {
    const { from, snapshot } = latest();
    if (!wanted()) return idle;
    if (from === wanted()) return snapshot;
    return { status: 'loading', value: 'value' in snapshot ? snapshot.value : defaultValue };
  });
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
