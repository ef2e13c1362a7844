import {
  computed,
  EnvironmentProviders,
  inject,
  InjectionToken,
  isSignal,
  makeEnvironmentProviders,
  provideEnvironmentInitializer,
  Signal,
} from '@angular/core';
import { injectIndexedDB } from 'ngx-indexed-db';
import {
  DatabaseDefinition,
  DatabaseSchema,
  InternalDatabase,
  outboxesOf,
} from 'ngx-indexed-db/core';
import { SyncBackend } from './backends/sync-backend';
import { Sync } from './sync';
import { badUse, SyncError, toSyncError } from './sync-error';
import { SyncService } from './sync-service';

const tokens = new WeakMap<object, InjectionToken<Sync>>();

function tokenFor(given: unknown): InjectionToken<Sync> {
  const definition = InternalDatabase.check(given);
  if (!outboxesOf(definition).length) {
    throw badUse(
      `"${definition.name}" has no synced store. Add .with(syncedStores(…)) to its definition.`,
    );
  }
  const token = tokens.get(definition) ?? new InjectionToken(`Sync of "${definition.name}"`);
  tokens.set(definition, token);
  return token;
}

/**
 * Syncs a database from the start of the application, though never on the server. `backend` runs
 * once, in the injection context. It gives a backend, or a signal of one that is `undefined` while
 * sync is off.
 *
 * @throws Throws `invalid-argument` if the definition has no synced store or `backend` is not a
 * plain function. The application's start throws the same if the database is not provided, or the
 * function gives something other than a backend. Later failures show in {@link Sync}'s `status` and
 * `error`.
 *
 * @example
 * ```ts
 * const syncedDatabase = appDatabase.with(syncedStores(3, ['people']));
 *
 * export const appConfig: ApplicationConfig = {
 *   providers: [
 *     provideIndexedDB(syncedDatabase),
 *     provideSync(syncedDatabase, () => couchDB({ url: 'https://couch.example.com/people' })),
 *   ],
 * };
 * ```
 */
export function provideSync<Schema extends DatabaseSchema<Schema>>(
  definition: DatabaseDefinition<Schema>,
  backend: () => SyncBackend | Signal<SyncBackend | undefined> | undefined,
): EnvironmentProviders {
  const token = tokenFor(definition);
  if (typeof backend !== 'function' || isSignal(backend)) {
    throw badUse(
      'provideSync needs a function, such as () => couchDB({ url }) or () => backendSignal.',
    );
  }
  const create = (): Sync => {
    const db = InternalDatabase.of(injectIndexedDB(definition))!;
    const given = db.wiring.silent ? undefined : backend();
    if (!isSignal(given)) checkBackend(given);
    const current = computed((): SyncBackend | SyncError | undefined => {
      try {
        return checkBackend(isSignal(given) ? given() : given);
      } catch (error) {
        return toSyncError(error);
      }
    });
    return new SyncService(db, current);
  };
  return makeEnvironmentProviders([
    { provide: token, useFactory: create },
    provideEnvironmentInitializer(() => void inject(token)),
  ]);
}

/**
 * Injects the sync of one database, typed by its schema. It needs an injection context.
 *
 * @throws Throws `invalid-argument` unless this very definition was passed to {@link provideSync}.
 *
 * @example
 * ```ts
 * export class SyncLabel {
 *   readonly sync = injectSync(appDatabase);
 *   readonly text = computed(() => `${this.sync.status()}, ${this.sync.pending()} waiting`);
 * }
 * ```
 */
export function injectSync<Schema extends DatabaseSchema<Schema>>(
  definition: DatabaseDefinition<Schema>,
): Sync<Schema> {
  const sync = inject(tokenFor(definition), { optional: true });
  if (sync) return sync as unknown as Sync<Schema>;
  throw badUse(
    `Sync is not provided for "${definition.name}". Pass its definition to provideSync().`,
  );
}

function checkBackend(backend: SyncBackend | undefined): SyncBackend | undefined {
  const { id, pull, push } = Object(backend) as Record<string, unknown>;
  const sound = typeof id === 'string' && typeof pull === 'function' && typeof push === 'function';
  if (sound || backend === undefined) return backend;
  throw badUse('A backend must be { id, pull, push }, as from couchDB(), or undefined for none.');
}
