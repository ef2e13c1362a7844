import { Key } from '../query/keys';
import { MAX_LOGGED_ROWS, WriteLog } from '../transaction/write-log';
import { Message } from './message';
import { touchedBy } from './touched';

/** While commits keep coming, answers and other tabs are brought up to date this often, in ms. */
export const BURST_INTERVAL = 50;

/**
 * A message's `stores` lists at most this many hashes for a store. Past that, it says that any row
 * may have changed.
 */
const MAX_HASHES = 100;

/**
 * Tells the other tabs of commits. A message costs a fifth of a small write, so commits that follow
 * each other form one span. A span is announced before its first commit and reported after its last.
 * If this tab dies in between, the others notice the silence.
 */
export class Announcer {
  readonly #post: (message: Message) => void;
  readonly #committing = new Set<WriteLog>();
  #id = 0;
  #began = 0;
  /** The stores that the current span was announced for. */
  #stores: string[] = [];
  #written = new Map<string, Key[] | null>();
  #timer?: ReturnType<typeof setTimeout>;

  constructor(post: (message: Message) => void) {
    this.#post = post;
  }

  committing(log: WriteLog): void {
    this.#committing.add(log);
    // The others give up on a span after a while, and would not look again.
    const old = performance.now() - this.#began > 2 * BURST_INTERVAL;
    if (old || [...log.writes.keys()].some((store) => !this.#stores.includes(store))) {
      this.#nextSpan();
    }
  }

  wrote(store: string, keys: Key[] | null): void {
    const earlier = this.#written.get(store);
    const all = earlier === undefined ? keys : keys && earlier?.concat(keys);
    this.#written.set(store, all && all.length <= MAX_LOGGED_ROWS ? all : null);
  }

  ended(log: WriteLog): void {
    this.#committing.delete(log);
    this.#timer ??= setTimeout(() => this.report(), BURST_INTERVAL);
  }

  /** Reports the transactions that have ended, if there are any. */
  report(): void {
    if (this.#timer !== undefined) this.#nextSpan();
  }

  #nextSpan(): void {
    const written = this.#written;
    const ended = this.#stores.length ? new Map([[this.#id, written]]) : undefined;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#id = Math.random();
    this.#began = performance.now();
    this.#stores = [...this.#committing].flatMap((log) => [...log.writes.keys()]);
    this.#written = new Map();
    this.#post({
      format: 1,
      stores: Array.from(written, ([store, keys]) => [
        store,
        keys && keys.length <= MAX_HASHES ? touchedBy(keys) : null,
      ]),
      coming: this.#stores.length ? new Map([[this.#id, this.#stores]]) : undefined,
      ended,
    });
  }
}
