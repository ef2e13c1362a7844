import { IndexedDBError } from '../errors';
import { Steps } from './steps';

/** The browser commits once no request is open. So while a caller's code waits, one is kept open. */
export class KeepAlive {
  readonly #native: IDBTransaction;
  readonly #idleTimeout: number;
  /** The requests that have finished since the last ping, or -1 before the first. */
  #finished = -1;
  #idleSince?: number;

  constructor(native: IDBTransaction, idleTimeout: number) {
    this.#native = native;
    this.#idleTimeout = idleTimeout;
  }

  /** Says that work was done, so that the next wait is timed from its own start. */
  reset(): void {
    this.#idleSince = undefined;
  }

  /** One cheap request. Tells whether any other request, ours or raw, finished before it did. */
  *ping(): Steps<boolean> {
    const native = this.#native;
    // Not from the start: it would cost a call for each row of a bulk write.
    if (this.#finished < 0) native.addEventListener('success', () => this.#finished++, true);
    this.#finished = 0;
    const name = native.objectStoreNames.item(0);
    // An upgrade may wait before it has made a store, and a request needs one.
    const store = name === null ? native.db.createObjectStore('') : native.objectStore(name);
    yield store.getKey(-Infinity);
    if (name === null) native.db.deleteObjectStore('');
    return this.#finished > 1;
  }

  /** One ping. Throws if the wait is `stillOn` after it, and has lasted too long. */
  *wait(stillOn: () => boolean): Steps<void> {
    if (yield* this.ping()) this.reset();
    // The clock starts at the first answer: time spent queued behind others is not idle time.
    const now = performance.now();
    if (!stillOn() || now - (this.#idleSince ??= now) <= this.#idleTimeout) return;
    throw new IndexedDBError(
      'timeout',
      `The transaction waited over ${this.#idleTimeout} ms for its callback and was rolled back. Usual ` +
        'causes: the network, a stream that never completes, a second transaction on the same store.',
    );
  }
}
