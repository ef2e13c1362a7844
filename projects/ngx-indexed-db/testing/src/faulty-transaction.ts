import { Faults } from './faults';

type Requester = Record<string, ((...args: unknown[]) => IDBRequest) | undefined>;

const READS = [
  'get',
  'getKey',
  'getAll',
  'getAllKeys',
  'getAllRecords',
  'count',
  'openCursor',
  'openKeyCursor',
];
const WRITES = ['add', 'put', 'delete', 'clear'];

/** A transaction that a fault rolled back with no request to blame. */
interface Casualty {
  readonly error: Error;
  /** The first argument of each of its requests. */
  readonly requests: readonly unknown[];
}

/** Makes the transactions of one connection fail where a fault is planned. */
export class FaultInjector {
  readonly #faults: Faults;
  readonly #database: string;
  /** Set while the library handles the rollback. */
  #casualty?: Casualty;

  constructor(faults: Faults, database: string) {
    this.#faults = faults;
    this.#database = database;
  }

  /** An upgrade that creates the database is `empty`: its reads meet no fault before it has written. */
  inject(transaction: IDBTransaction, empty?: boolean): void {
    const requests: unknown[] = [];
    const previous = this.#casualty;
    let casualty: Casualty | undefined;
    // The library's own listener comes between this one and the one below.
    transaction.addEventListener('abort', () => (this.#casualty = casualty));
    const remember = (error: Error): void => {
      casualty = { error, requests };
      transaction.addEventListener('abort', () => (this.#casualty = undefined));
    };

    // The library narrows a failed shared transaction down by trying its first half again. The
    // fault follows it there, until it reaches one caller, as it would with no sharing.
    const inherited = (): Error | undefined =>
      previous && requests.length < previous.requests.length && requests[0] === previous.requests[0]
        ? previous.error
        : undefined;
    if (transaction.mode === 'readwrite') {
      beforeCommit(
        transaction,
        () => !!previous || this.#faults.has('commit', this.#database),
        () => {
          const error = inherited() ?? this.#faults.take('commit', this.#database);
          if (!error) return;
          remember(error);
          abortWith(transaction, error);
        },
      );
    }

    onEachRequest(transaction, (method, first, request) => {
      requests.push(first);
      empty &&= !WRITES.includes(method);
      if (empty) return;
      const error = this.#faults.take(WRITES.includes(method) ? 'write' : 'read', this.#database);
      if (!error) return;
      if (error.name === 'AbortError') remember(error);
      failRequest(transaction, request, error);
    });
  }
}

function onEachRequest(
  transaction: IDBTransaction,
  listener: (method: string, first: unknown, request: IDBRequest) => void,
): void {
  const patched = new WeakSet<object>();
  const patch = <Source extends object>(source: Source): Source => {
    if (patched.has(source)) return source;
    patched.add(source);
    const methods = source as Requester;
    for (const name of [...READS, ...WRITES]) {
      const original = methods[name]?.bind(source);
      if (!original) continue;
      methods[name] = (...args) => {
        const request = original(...args);
        // A read of this key only keeps a waiting transaction alive.
        if (args[0] !== -Infinity || WRITES.includes(name)) listener(name, args[0], request);
        return request;
      };
    }
    if ('index' in source) {
      const store = source as unknown as IDBObjectStore;
      const index = store.index.bind(store);
      const createIndex = store.createIndex.bind(store);
      store.index = (name) => patch(index(name));
      store.createIndex = (...args: Parameters<IDBObjectStore['createIndex']>) =>
        patch(createIndex(...args));
    }
    return source;
  };
  const objectStore = transaction.objectStore.bind(transaction);
  transaction.objectStore = (name) => patch(objectStore(name));
  if (transaction.mode !== 'versionchange') return;
  const { db } = transaction;
  const createObjectStore = db.createObjectStore.bind(db);
  db.createObjectStore = (...args) => patch(createObjectStore(...args));
}

/** Rolls back the way a browser does, with the cause in `transaction.error`. */
export function abortWith(transaction: IDBTransaction, error: Error): void {
  try {
    transaction.abort();
    Object.defineProperty(transaction, 'error', { value: error, configurable: true });
  } catch {
    // It has ended already.
  }
}

/** An event that the backend accepts: fake-indexeddb has an Event class of its own. */
export function eventLike(model: Event, type: string, init?: EventInit): Event {
  return new (model.constructor as typeof Event)(type, init);
}

function failRequest(transaction: IDBTransaction, request: IDBRequest, error: Error): void {
  transaction.commit = () => undefined;
  request.addEventListener('success', (success) => {
    success.stopImmediatePropagation();
    Object.defineProperty(request, 'error', { value: error });
    // WebKit does not let a script's event bubble up from a request, so it starts where it would end.
    Object.defineProperty(transaction, 'error', { value: error, configurable: true });
    transaction.dispatchEvent(eventLike(success, 'error', { cancelable: true }));
    abortWith(transaction, error);
  });
}

/** Calls `then` after the last request, where the commit would come, once `wanted` has said so. */
function beforeCommit(transaction: IDBTransaction, wanted: () => boolean, then: () => void): void {
  const store = transaction.objectStore(transaction.objectStoreNames[0]);
  let sentinel: IDBRequest | undefined;
  let busy = true;
  const start = (): void => {
    if (sentinel || !wanted()) return;
    try {
      sentinel = store.count(-Infinity);
      transaction.commit = () => undefined;
    } catch {
      // The commit is under way already.
    }
  };
  // No request is left once the sentinel has gone round with no other finishing.
  const onSuccess = (event: Event): void => {
    if (event.target !== sentinel) {
      busy = true;
      start();
      return;
    }
    // The library would take it for work of the application's, and never time out.
    event.stopImmediatePropagation();
    if (busy) sentinel = store.count(-Infinity);
    else then();
    busy = false;
  };
  start();
  transaction.addEventListener('success', onSuccess, true);
}
