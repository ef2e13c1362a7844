import {
  EnvironmentProviders,
  inject,
  InjectionToken,
  makeEnvironmentProviders,
} from '@angular/core';
import {
  DatabaseDefinition,
  DatabaseSchema,
  IndexedDBError,
  InternalDatabase,
} from 'ngx-indexed-db/core';
import { badName, DatabaseService } from './database-service';
import { IndexedDBService } from './indexed-db-service';
import { IndexedDBOptions } from './options';

type ServiceToken = InjectionToken<IndexedDBService>;

/** The tokens of the databases that one injector provides, in order. */
const PROVIDED = new InjectionToken<ServiceToken[]>('IndexedDB databases');

const tokens = new WeakMap<object, ServiceToken>();

function tokenFor(given: unknown, options?: IndexedDBOptions): ServiceToken {
  const definition = InternalDatabase.check(given, options);
  const token = tokens.get(definition) ?? new InjectionToken(`IndexedDB "${definition.name}"`);
  tokens.set(definition, token);
  return token;
}

/**
 * Provides a database, in an application's or a route's `providers`. Call it once for each
 * database. The database opens on first use, and closes with the injector.
 *
 * @throws Throws `invalid-argument` if `definition` is not from {@link connection}, or an option is
 * not valid. If `name` gives no signal, injecting the service throws the same.
 *
 * @example
 * ```ts
 * export const appConfig: ApplicationConfig = { providers: [provideIndexedDB(appDatabase)] };
 * ```
 */
export function provideIndexedDB<Schema extends DatabaseSchema<Schema>>(
  definition: DatabaseDefinition<Schema>,
  options: IndexedDBOptions = {},
): EnvironmentProviders {
  const token = tokenFor(definition, options);
  if (options.name !== undefined && typeof options.name !== 'function') {
    throw badName(definition.name);
  }
  return makeEnvironmentProviders([
    {
      provide: token,
      useFactory: () => new DatabaseService(definition, options),
    },
    { provide: PROVIDED, useValue: token, multi: true },
    { provide: IndexedDBService, useFactory: () => inject(inject(PROVIDED)[0]) },
  ]);
}

/**
 * Injects the service of one database, typed by its schema. It needs an injection context.
 *
 * @throws Throws `invalid-argument` unless this very definition was passed to
 * {@link provideIndexedDB}. One that was made from it, as by `with()`, is another.
 *
 * @example
 * ```ts
 * export class People {
 *   readonly #people = injectIndexedDB(appDatabase).store('people');
 *   readonly all$ = this.#people.watchAll();
 * }
 * ```
 */
export function injectIndexedDB<Schema extends DatabaseSchema<Schema>>(
  definition: DatabaseDefinition<Schema>,
): IndexedDBService<Schema> {
  const service = inject(tokenFor(definition), { optional: true });
  if (service) return service as unknown as IndexedDBService<Schema>;
  const database = definition.name;
  throw new IndexedDBError(
    'invalid-argument',
    `This definition of "${database}" is not provided. Pass it to provideIndexedDB().`,
    { database },
  );
}
