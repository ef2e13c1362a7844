import { invalidArgument } from '../errors';
import { checkName, DatabaseDefinition, toDefinition } from '../schema/definition';
import { DatabaseSchema } from '../schema/schema';
import { IndexedDBBackend } from '../transaction/environment';
import { Database } from './database';
import { globalBackend } from './global-backend';
import { InternalDatabase } from './internal-database';
import { DatabaseOptions } from './options';

/**
 * The options of {@link openDatabase}.
 *
 * @example
 * ```ts
 * openDatabase(appDatabase, { name: 'app-ada', onError: console.error });
 * ```
 */
export interface OpenDatabaseOptions extends DatabaseOptions {
  /** The name in the browser. Default: the definition's. */
  readonly name?: string;
  /** The IndexedDB to run on, or `null` for none. Default: the global one. */
  readonly backend?: IndexedDBBackend | null;
}

/**
 * A database for code with no Angular: a worker, a service worker or a script. It opens on first
 * use.
 *
 * @throws Throws `invalid-argument` if `definition` is not from {@link connection}, or an option is
 * not valid.
 *
 * @example
 * ```ts
 * const db = openDatabase(appDatabase);
 * db.store('people').upsert(ada).subscribe();
 * ```
 */
export function openDatabase<Schema extends DatabaseSchema<Schema>>(
  definition: DatabaseDefinition<Schema>,
  options: OpenDatabaseOptions = {},
): Database<Schema> {
  if (Object(options) !== options) throw invalidArgument('The options', 'an object', options);
  const {
    name = toDefinition(definition).name,
    backend = globalBackend(),
    onError = report,
  } = options;
  if (
    backend !== null &&
    !(backend.indexedDB && (backend as Partial<IndexedDBBackend>).IDBKeyRange)
  ) {
    throw invalidArgument('backend', '{ indexedDB, IDBKeyRange } or null', backend);
  }
  checkName(name);
  const db = new InternalDatabase(definition, {
    ...options,
    backend,
    name: () => name,
    host: {
      outside: (work) => work(),
      inside: (work) => work(),
      busy: () => () => undefined,
      // In a microtask of its own, so that a handler that throws cannot stop other work.
      report: (error) => queueMicrotask(() => onError(error)),
    },
  });
  db.refresh();
  return db;
}

function report(error: unknown): void {
  // Node.js has no `reportError`.
  (typeof reportError === 'function' ? reportError : console.error)(error);
}
