import { IndexedDBError, standardError, toError } from '../errors';
import { Environment } from '../transaction/environment';

/** The longest delay that `setTimeout` can count. */
const MAX_DELAY = 2 ** 31 - 1;

export type Done = (error?: unknown) => void;

/** Carries an upgrade out, and calls `done` when its transaction has ended. */
export type Upgrade = (
  event: IDBVersionChangeEvent,
  transaction: IDBTransaction,
  done: Done,
) => void;

/** Sends requests to open or delete a database, and never waits past `openTimeout` for one. */
export class Requester {
  readonly #environment: Environment;
  readonly #onStatus: (status: 'blocked' | 'opening' | 'closed') => void;
  /** A blocked request cannot be withdrawn, and later ones queue behind it without an event. */
  #blocked?: IDBOpenDBRequest;

  constructor(
    environment: Environment,
    onStatus: (status: 'blocked' | 'opening' | 'closed') => void,
  ) {
    this.#environment = environment;
    this.#onStatus = onStatus;
  }

  /** Calls `onEnd` once, and never at once. Without `upgrade`, an upgrade is aborted. */
  send(
    start: (factory: IDBFactory) => IDBOpenDBRequest,
    onEnd: (error: unknown, db?: IDBDatabase) => void,
    upgrade?: Upgrade,
  ): void {
    const { backend, openTimeout } = this.#environment;
    let request: IDBOpenDBRequest;
    try {
      request = start(backend!.indexedDB);
    } catch (cause) {
      void Promise.resolve().then(() =>
        onEnd(standardError('unavailable', backend ? cause : undefined)),
      );
      return;
    }

    let over = false;
    let upgradeError: unknown;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const end = (error: unknown, db?: IDBDatabase): void => {
      clearTimeout(timer);
      if (over) return db?.close();
      over = true;
      onEnd(toError(upgradeError ?? error, {}), db);
    };
    const giveUp = (): void => {
      const message = `The browser did not answer within ${openTimeout} ms. Try again.`;
      end(this.#blocked ? standardError('blocked') : new IndexedDBError('timeout', message));
    };
    const startTimer = (): void => {
      timer = setTimeout(giveUp, Math.min(openTimeout, MAX_DELAY));
    };
    const unblock = (): void => {
      if (this.#blocked !== request) return;
      this.#blocked = undefined;
      this.#onStatus(over || !upgrade ? 'closed' : 'opening');
    };

    startTimer();
    request.onblocked = () => {
      this.#blocked = request;
      this.#onStatus('blocked');
    };
    request.onupgradeneeded = (event) => {
      unblock();
      // An upgrade that was reported as failed must not happen after all.
      if (over || !upgrade) return request.transaction!.abort();
      clearTimeout(timer);
      upgrade(event, request.transaction!, (error) => {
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
}
