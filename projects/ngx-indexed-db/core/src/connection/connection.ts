import { hasCode, IndexedDBError, standardError, toError } from '../errors';
import { Environment } from '../transaction/environment';
import { Transaction } from '../transaction/transaction';
import { Definition } from '../schema/definition';
import { requireStores } from '../schema/feature';
import { migrate } from './migrate';
import { Done, Requester } from './requester';

/**
 * The state of a database's connection. None is final: where there is no connection, the next call
 * tries to open one.
 *
 * - `closed`, `opening` and `open` are the usual course.
 * - `blocked`: another connection holds up an upgrade or a deletion.
 * - `outdated`: the stored database is newer than this code, so the page has to be reloaded.
 * - `unavailable`: there is no usable IndexedDB.
 *
 * @example
 * ```ts
 * const mustReload = computed(() => db.status() === 'outdated');
 * ```
 */
export type IndexedDBStatus =
  'closed' | 'opening' | 'open' | 'blocked' | 'outdated' | 'unavailable';

export interface ConnectionEvents {
  status(status: IndexedDBStatus): void;
  /** The database was upgraded or deleted from here. */
  replaced(): void;
  /** The handle is gone. */
  dropped(): void;
  /** The browser has closed a handle, whether or not that was still in use. */
  closed(db: IDBDatabase): void;
}

/** How often one piece of work tries a new connection before it gives up. */
export const MAX_REOPENS = 3;

/** The pause before another try to reopen, in ms. */
const REOPEN_DELAY = 200;

/** An upgrade to this version announces a deletion, and is never committed. */
const BEFORE_DELETION = Number.MAX_SAFE_INTEGER;

/** Owns the native handle: opens it, gives it up, and deletes the database. */
export class Connection {
  handle?: IDBDatabase;
  /** The transaction of the upgrade that is running. */
  upgrading?: Transaction;
  readonly #lost = new WeakSet<IDBDatabase>();
  readonly #definition: Definition;
  readonly #environment: Environment;
  readonly #events: ConnectionEvents;
  readonly #requester: Requester;
  #status: IndexedDBStatus = 'closed';
  /** After a lost connection, how many refused opens are still put down to that loss. */
  #reopensLeft = 0;

  constructor(definition: Definition, environment: Environment, events: ConnectionEvents) {
    this.#definition = definition;
    this.#environment = environment;
    this.#events = events;
    this.#requester = new Requester(environment, (status) => this.#setStatus(status));
  }

  open(done: Done): void {
    if (this.#status !== 'outdated') return this.#open(done);
    // If Firefox refuses an old version that was queued behind an upgrade, it may never answer the
    // next request. So the stored version is looked up first.
    this.#requester.send(
      (factory) => factory.open(this.#environment.database),
      (error, db) => {
        const { version } = this.#definition;
        db?.close();
        // Where the database is gone, the request to make it has been aborted.
        if (error && !hasCode(error, 'aborted')) this.#openFailed(error as IndexedDBError, done);
        else if (db && version && db.version > version) this.#fail(standardError('outdated'), done);
        else this.#open(done);
      },
    );
  }

  #open(done: Done): void {
    const { version, features, upgraders, rules } = this.#definition;
    const { database: name } = this.#environment;
    if (this.#status === 'closed') this.#setStatus('opening');
    this.#requester.send(
      (factory) => (version ? factory.open(name, version) : factory.open(name)),
      (error, db) => {
        if (!db) return this.#openFailed(error as IndexedDBError, done);
        try {
          requireStores(features, db);
          for (const upgrader of upgraders) upgrader.verify(db, rules);
        } catch (misfit) {
          db.close();
          return this.#fail(misfit, done);
        }
        this.#adopt(db);
        done();
      },
      (event, transaction, onEnd) => this.#upgrade(event, transaction, onEnd),
    );
  }

  /** Lets running transactions end, and takes no new ones. */
  close(status: IndexedDBStatus = 'closed'): void {
    if (!this.handle) return;
    this.handle.close();
    this.handle = undefined;
    this.#setStatus(status);
  }

  /** Gives up a handle that has stopped working. */
  lose(db: IDBDatabase): void {
    this.#lost.add(db);
    if (db !== this.handle) return;
    this.#reopensLeft = MAX_REOPENS;
    this.close();
    this.#events.dropped();
  }

  wasLost(db: IDBDatabase): boolean {
    return this.#lost.has(db);
  }

  /**
   * A blocked deletion cannot be called off, so it would destroy the data after it was reported as
   * failed. An upgrade can, so one goes first to wait for the other connections.
   */
  delete(done: Done): void {
    const { database: name } = this.#environment;
    this.close();
    this.#requester.send(
      (factory) => factory.open(name, BEFORE_DELETION),
      (error, db) => {
        db?.close();
        if (hasCode(error, 'blocked') || hasCode(error, 'timeout')) {
          this.#fail(error, done);
          return;
        }
        this.#requester.send(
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

  #upgrade(event: IDBVersionChangeEvent, transaction: IDBTransaction, done: Done): void {
    if (!this.#definition.version) {
      // An empty database at version 1 would make the browser skip a later step 1.
      transaction.abort();
      return done(new IndexedDBError('invalid-argument', 'Declare a step with upgradeDatabase().'));
    }
    transaction.db.addEventListener('close', this.#onClose);
    this.upgrading = migrate(event, transaction, this.#definition, this.#environment, (error) => {
      this.upgrading = undefined;
      done(error);
      if (!error) this.#events.replaced();
    });
  }

  #openFailed(error: IndexedDBError, done: Done): void {
    const { cause, version } = error;
    // A migration that has begun is never run twice.
    const name = version ? undefined : (cause as Error | undefined)?.name;
    const refused = name === 'UnknownError' || name === 'InvalidStateError';
    if (!this.#reopensLeft || !(refused || name === 'AbortError')) {
      // With no connection before it, a refusal means that the browser cannot use its storage.
      this.#fail(refused ? standardError('unavailable', cause) : error, done);
    } else if (--this.#reopensLeft) {
      // What dropped the connection, such as clearing the site's data, may still be going on.
      setTimeout(() => this.open(done), REOPEN_DELAY);
    } else {
      this.#fail(standardError('connection-lost', cause), done);
    }
  }

  #adopt(db: IDBDatabase): void {
    this.handle = db;
    this.#reopensLeft = 0;
    db.addEventListener('close', this.#onClose);
    db.addEventListener('versionchange', ({ newVersion }) => {
      if (db !== this.handle) return;
      this.close(newVersion === null || newVersion === BEFORE_DELETION ? 'closed' : 'outdated');
      this.#events.dropped();
    });
    this.#setStatus('open');
  }

  readonly #onClose = (event: Event): void => {
    const db = event.currentTarget as IDBDatabase;
    this.lose(db);
    this.#events.closed(db);
  };

  #fail(error: unknown, done: Done): void {
    const lasting = (['blocked', 'outdated', 'unavailable'] as const).find((code) =>
      hasCode(error, code),
    );
    this.#setStatus(lasting ?? 'closed');
    done(toError(error, { database: this.#environment.database }));
  }

  #setStatus(status: IndexedDBStatus): void {
    this.#events.status((this.#status = status));
  }
}
