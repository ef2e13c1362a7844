import { hasCode, IndexedDBError, standardError, toError } from '../errors';
import { Environment } from '../transaction/environment';
import { Definition } from './definition';
import { migrate } from './migrate';

/** The state of a service's connection. */
export type IndexedDBStatus =
  'closed' | 'opening' | 'open' | 'blocked' | 'outdated' | 'unavailable';

export interface ConnectionEvents {
  status(status: IndexedDBStatus): void;
  /** The database was upgraded or deleted from here. */
  replaced(): void;
  /** The handle is gone, and with `closed` its transactions are too. */
  dropped(db: IDBDatabase, closed?: boolean): void;
}

/** How often one piece of work tries a new connection before it gives up. */
export const MAX_REOPENS = 3;

/** The pause before another try to reopen, in ms. */
const REOPEN_DELAY = 200;

/** An upgrade to this version announces a deletion, and is never committed. */
const BEFORE_DELETION = Number.MAX_SAFE_INTEGER;

/** The longest delay that `setTimeout` can count. */
const MAX_DELAY = 2 ** 31 - 1;

type Done = (error?: unknown) => void;

/** Owns the native handle: opens, closes and deletes, and never waits past `openTimeout`. */
export class Connection {
  handle?: IDBDatabase;
  readonly #definition: Definition;
  readonly #environment: Environment;
  readonly #events: ConnectionEvents;
  #status: IndexedDBStatus = 'closed';
  #reopensLeft = 0;
  /** A blocked request cannot be withdrawn, and later ones queue behind it without an event. */
  #blockedRequest?: IDBOpenDBRequest;

  constructor(definition: Definition, environment: Environment, events: ConnectionEvents) {
    this.#definition = definition;
    this.#environment = environment;
    this.#events = events;
  }

  open(done: Done): void {
    const { name, version } = this.#definition;
    if (this.#status === 'closed') this.#setStatus('opening');
    this.#request(
      (factory) => (version ? factory.open(name, version) : factory.open(name)),
      (error, db) => {
        const { cause, version: step } = Object(error) as IndexedDBError;
        const native = step ? '' : String(cause);
        if (db) {
          this.#adopt(db);
          done();
        } else if (!this.#reopensLeft || !/^(Unknown|InvalidState|Abort)Error/.test(native)) {
          // With no connection before them, these mean that the browser cannot use its storage.
          const unusable = /^(Unknown|InvalidState)Error/.test(native);
          this.#fail(unusable ? standardError('unavailable', cause) : error, done);
        } else if (--this.#reopensLeft) {
          // What dropped the connection, such as clearing the site's data, may still be going on.
          setTimeout(() => this.open(done), REOPEN_DELAY);
        } else {
          this.#fail(standardError('connection-lost', cause), done);
        }
      },
      (event, transaction, onEnd) => {
        if (version) {
          migrate(event, transaction, this.#definition, this.#environment, (error) => {
            onEnd(error);
            if (!error) this.#events.replaced();
          });
        } else {
          // An empty database at version 1 would make the browser skip a later step 1.
          transaction.abort();
          onEnd(new IndexedDBError('invalid-argument', 'Declare a step with upgradeDatabase().'));
        }
      },
    );
  }

  /** Lets running transactions end, and takes no new ones. */
  close(status: IndexedDBStatus = 'closed'): void {
    if (!this.handle) return;
    this.handle.close();
    this.handle = undefined;
    this.#setStatus(status);
  }

  /** Gives up a handle that has stopped working. `closed` says that the browser has closed it. */
  lose(db: IDBDatabase, closed?: boolean): void {
    if (db !== this.handle) return;
    this.#reopensLeft = MAX_REOPENS;
    this.close();
    this.#events.dropped(db, closed);
  }

  /**
   * A blocked deletion cannot be called off, so it would destroy the data after it was reported as
   * failed. An upgrade can, so one goes first to wait for the other connections.
   */
  delete(done: Done): void {
    const { name } = this.#definition;
    this.close();
    this.#request(
      (factory) => factory.open(name, BEFORE_DELETION),
      (error, db) => {
        db?.close();
        if (hasCode(error, 'blocked') || hasCode(error, 'timeout')) {
          this.#fail(error, done);
          return;
        }
        this.#request(
          (factory) => factory.deleteDatabase(name),
          (error) => {
            if (error) {
              this.#fail(error, done);
            } else {
              this.#setStatus('closed');
              this.#events.replaced();
              done();
            }
          },
        );
      },
    );
  }

  #adopt(db: IDBDatabase): void {
    this.handle = db;
    this.#reopensLeft = 0;
    db.addEventListener('close', () => {
      this.lose(db, true);
    });
    db.addEventListener('versionchange', ({ newVersion }) => {
      if (db !== this.handle) return;
      this.close(newVersion === null || newVersion === BEFORE_DELETION ? 'closed' : 'outdated');
      this.#events.dropped(db);
    });
    this.#setStatus('open');
  }

  #fail(error: unknown, done: Done): void {
    const lasting = (['blocked', 'outdated', 'unavailable'] as const).find((code) =>
      hasCode(error, code),
    );
    this.#setStatus(lasting ?? 'closed');
    done(toError(error, { database: this.#definition.name }));
  }

  /** Sends one request and calls `onEnd` once, never at once. Without `onUpgrade`, one is aborted. */
  #request(
    send: (factory: IDBFactory) => IDBOpenDBRequest,
    onEnd: (error: unknown, db?: IDBDatabase) => void,
    onUpgrade?: (event: IDBVersionChangeEvent, transaction: IDBTransaction, onEnd: Done) => void,
  ): void {
    const { backend, openTimeout } = this.#environment;
    let request: IDBOpenDBRequest;
    try {
      request = send(backend!.indexedDB);
    } catch (cause) {
      void Promise.resolve().then(() => {
        onEnd(standardError('unavailable', backend ? cause : undefined));
      });
      return;
    }

    let over = false;
    let upgradeError: unknown;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const end = (error: unknown, db?: IDBDatabase): void => {
      clearTimeout(timer);
      if (over) {
        db?.close();
      } else {
        over = true;
        onEnd(toError(upgradeError ?? error, {}), db);
      }
    };
    const startTimer = (): void => {
      const message = `The browser did not answer within ${openTimeout} ms. Try again.`;
      timer = setTimeout(
        () => {
          end(
            this.#blockedRequest
              ? standardError('blocked')
              : new IndexedDBError('timeout', message),
          );
        },
        Math.min(openTimeout, MAX_DELAY),
      );
    };
    const unblock = (): void => {
      if (this.#blockedRequest !== request) return;
      this.#blockedRequest = undefined;
      this.#setStatus(over || !onUpgrade ? 'closed' : 'opening');
    };

    startTimer();
    request.onblocked = () => {
      this.#blockedRequest = request;
      this.#setStatus('blocked');
    };
    request.onupgradeneeded = (event) => {
      const transaction = request.transaction!;
      unblock();
      if (over || !onUpgrade) {
        transaction.abort();
        return;
      }
      clearTimeout(timer);
      onUpgrade(event, transaction, (error) => {
        upgradeError = error;
        if (!over) startTimer();
      });
    };
    request.onsuccess = () => {
      unblock();
      end(undefined, request.result);
    };
    request.onerror = (event) => {
      // Firefox would report the error to `window.onerror` as well.
      event.preventDefault();
      unblock();
      end(request.error);
    };
  }

  #setStatus(status: IndexedDBStatus): void {
    this.#events.status((this.#status = status));
  }
}
