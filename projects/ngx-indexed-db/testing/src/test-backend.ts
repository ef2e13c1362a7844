import { IndexedDBBackend } from 'ngx-indexed-db';
import { InternalDatabase } from 'ngx-indexed-db/core';
import { Faults } from './faults';
import { abortWith, eventLike, FaultInjector } from './faulty-transaction';

interface Handle {
  readonly name: string;
  readonly running: Set<IDBTransaction>;
  readonly injector: FaultInjector;
  readonly closeEvent: Event;
}

/** An IndexedDB with databases of its own, which fails where a test asks it to. */
export class TestBackend implements IndexedDBBackend {
  readonly indexedDB: IDBFactory;
  readonly IDBKeyRange: typeof IDBKeyRange;
  readonly faults = new Faults();
  /** The databases that run on this backend, whichever injector provides them. */
  readonly databases: InternalDatabase[] = [];
  readonly #factory: IDBFactory;
  readonly #prefix: string;
  readonly #names = new Set<string>();
  readonly #handles = new Map<IDBDatabase, Handle>();
  readonly #hanging = new Map<() => void, string>();
  #disposed = false;

  constructor(factory: IDBFactory, keyRange: typeof IDBKeyRange, prefix: string) {
    this.#factory = factory;
    this.#prefix = prefix;
    this.IDBKeyRange = keyRange;
    this.indexedDB = {
      open: (name, version) => this.#open(name, version),
      deleteDatabase: (name) => factory.deleteDatabase(prefix + name),
      cmp: (a, b) => factory.cmp(a, b),
      databases: async () =>
        (await factory.databases()).flatMap(({ name, version }) =>
          name?.startsWith(prefix) ? [{ name: name.slice(prefix.length), version }] : [],
        ),
    };
  }

  adopt(db: InternalDatabase): void {
    this.databases.push(db);
  }

  /** Drops connections as a browser does: running transactions roll back, then `close` fires. */
  loseConnections(database?: string): void {
    for (const [db, { name, running, closeEvent }] of [...this.#handles]) {
      if ((database ?? name) !== name) continue;
      db.close();
      const error = new DOMException('The test dropped the connection.', 'UnknownError');
      for (const transaction of running) abortWith(transaction, error);
      db.dispatchEvent(closeEvent);
    }
  }

  /** Forgets the planned faults, and fails the opens that hang. */
  clearFaults(database?: string): void {
    this.faults.clear(database);
    for (const [fail, name] of this.#hanging) {
      if ((database ?? name) === name && this.#hanging.delete(fail)) fail();
    }
  }

  async deleteAll(): Promise<void> {
    const deletions = [...this.#names].map(
      (name) =>
        new Promise((resolve, reject) => {
          const request = this.indexedDB.deleteDatabase(name);
          request.onsuccess = resolve;
          request.onerror = () => {
            reject(request.error ?? new Error(`Cannot delete "${name}".`));
          };
        }),
    );
    this.#names.clear();
    await Promise.all(deletions);
  }

  /** Removes each database once its last connection has closed, so running writes still end. */
  dispose(): void {
    this.#disposed = true;
    this.clearFaults();
    for (const name of this.#names) this.#removeIfUnused(name);
  }

  #removeIfUnused(name: string): void {
    const used = [...this.#handles.values()].some((handle) => handle.name === name);
    if (this.#disposed && !used) this.indexedDB.deleteDatabase(name);
  }

  #open(name: string, version?: number): IDBOpenDBRequest {
    // The library announces a deletion with an upgrade to this version.
    if (version === Number.MAX_SAFE_INTEGER) {
      return this.#factory.open(this.#prefix + name, version);
    }
    const hang = this.faults.take('hang', name);
    const error = hang ?? this.faults.take('open', name);
    if (error) {
      const { request, fail } = failingRequest(error);
      if (hang) this.#hanging.set(fail, name);
      else void Promise.resolve().then(fail);
      return request;
    }

    this.#names.add(name);
    const request = this.#factory.open(this.#prefix + name, version);
    request.addEventListener('upgradeneeded', (event) => {
      const transaction = request.transaction!;
      const { running, injector } = this.#instrument(request.result, name, event);
      track(transaction, running);
      injector.inject(transaction, !event.oldVersion);
      // An upgrade that is rolled back closes its connection, with no call and no event.
      transaction.addEventListener('abort', () => {
        this.#forget(transaction.db);
      });
      const failure = this.faults.take('upgrade', name);
      if (!failure) return;
      // After the library has seen the event, as when the disk fails under a migration.
      const listener = request.onupgradeneeded;
      event.stopImmediatePropagation();
      listener?.call(request, event);
      abortWith(transaction, failure);
    });
    request.addEventListener('success', (event) => {
      this.#instrument(request.result, name, event);
    });
    return request;
  }

  #forget(db: IDBDatabase): void {
    const handle = this.#handles.get(db);
    this.#handles.delete(db);
    if (handle) this.#removeIfUnused(handle.name);
  }

  #instrument(db: IDBDatabase, name: string, event: Event): Handle {
    const known = this.#handles.get(db);
    if (known) return known;
    const close = db.close.bind(db);
    const running = new Set<IDBTransaction>();
    const injector = new FaultInjector(this.faults, name);
    const handle = { name, running, injector, closeEvent: eventLike(event, 'close') };
    this.#handles.set(db, handle);
    db.close = () => {
      close();
      this.#forget(db);
    };
    db.transaction = (...args: Parameters<IDBDatabase['transaction']>) => {
      // Looked up at each call, so that a test can still spy on it.
      const transaction = (Object.getPrototypeOf(db) as IDBDatabase).transaction.apply(db, args);
      track(transaction, running);
      injector.inject(transaction);
      return transaction;
    };
    return handle;
  }
}

function track(transaction: IDBTransaction, running: Set<IDBTransaction>): void {
  running.add(transaction);
  for (const type of ['complete', 'abort']) {
    transaction.addEventListener(type, () => running.delete(transaction));
  }
}

/** A request to open that never reaches the backend. */
function failingRequest(error: Error): { request: IDBOpenDBRequest; fail: () => void } {
  const request = Object.assign(new EventTarget(), { error }) as IDBOpenDBRequest;
  const fail = (): void => {
    const event = new Event('error', { cancelable: true });
    request.dispatchEvent(event);
    request.onerror?.(event);
  };
  return { request, fail };
}
