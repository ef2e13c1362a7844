import { Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { Key } from './keys';
import { Range, toNativeRange } from './ranges';
import { Entry, Scanner } from './scanner';
import { Condition } from './spec';
import { Tally } from './tally';

/** Opening a cursor costs about as much as skipping this many entries. */
const OPENING_COST = 16;

type CursorRequest = IDBRequest<IDBCursor | null>;

/** The first rows of a condition, and the scanner that gives the rest. */
export interface Begun {
  readonly entries: Entry[];
  readonly scanner: Scanner;
}

/**
 * Finds out how many entries a condition has, a bounded step at a time. `count()` would go through
 * them all; a cursor that skips ahead loads nothing and can stop. Where a plan would go on to use the
 * condition's rows or keys, reading some of those measures it as well.
 */
export class Probe {
  begun?: Begun;
  #keys?: Key[];
  #listed = 0;
  #skipped = 0;
  readonly #store: StoreContext;
  readonly #condition: Condition;
  readonly #source: IDBObjectStore | IDBIndex;
  readonly #unopened: Range[];
  #cursors: CursorRequest[] = [];
  #glance?: IDBRequest<IDBValidKey[]>;
  #glanceLimit = 0;

  constructor(store: StoreContext, condition: Condition) {
    this.#store = store;
    this.#condition = condition;
    this.#source = store.readable(condition.index);
    this.#unopened = [...condition.ranges];
  }

  /** How many entries it has been through. A cursor's last step counts in full. */
  get read(): number {
    return this.#skipped + this.#listed + (this.#glance?.result.length ?? 0);
  }

  /** The primary keys of all entries, if a list has reached their end. */
  get keys(): Key[] | undefined {
    const glanced = this.#glance?.result as Key[] | undefined;
    return glanced && glanced.length < this.#glanceLimit ? glanced : this.#keys;
  }

  /** A list would take a round trip for each further range. */
  get canList(): boolean {
    return this.#condition.ranges.length === 1;
  }

  /** About how many entries there are, or `Infinity` before their end has been seen. */
  get size(): number {
    const { keys } = this;
    if (keys) return keys.length;
    if (this.begun?.scanner.done) return this.begun.entries.length;
    return this.#unopened.length || this.#cursors.some((request) => request.result)
      ? Infinity
      : this.#skipped;
  }

  /** Loads up to `rows` from the start, keeps them for a plan that reads on, and gives their number. */
  *load(rows: number, tally: Tally): Steps<number> {
    const scanner = Scanner.of(this.#store, this.#condition, tally);
    this.begun = { scanner, entries: yield* scanner.next(rows, true, false) };
    return this.begun.entries.length;
  }

  /** Lists up to `limit` keys. Each list starts from the beginning, so it has to get much further. */
  *list(limit: number, tally: Tally): Steps<void> {
    if (!this.canList || this.size < Infinity || limit < 2 * this.read) return;
    const scanner = Scanner.of(this.#store, this.#condition, tally);
    const entries = yield* scanner.next((this.#listed = Math.ceil(limit)), false, true);
    if (scanner.done && entries.length < limit) this.#keys = entries.map((each) => each.primaryKey);
  }

  /** Goes about `entries` further, and gives the requests to wait for before anything is asked. */
  advance(entries: number): readonly IDBRequest[] {
    const { environment } = this.#store.transaction;
    if (this.size < Infinity) return [];
    // For a few entries, listing them takes one round trip where a cursor takes two.
    if (this.canList && !this.#glance) {
      this.#glanceLimit = entries;
      return [
        (this.#glance = this.#source.getAllKeys(
          toNativeRange(this.#unopened[0], environment),
          entries,
        )),
      ];
    }
    const open = this.#cursors.filter((request) => request.result);
    // Cursors start at the beginning, so their first step also passes the entries that were seen.
    const seen = Math.max(this.#glanceLimit, this.begun?.entries.length ?? 0);
    const known = this.#skipped ? 0 : seen;
    const step = Math.ceil((known + entries) / open.length);
    for (const request of open) {
      request.result!.advance(step);
      this.#skipped += step;
    }
    const opened = this.#unopened
      .splice(0, Math.ceil(entries / OPENING_COST))
      .map((range) => this.#source.openKeyCursor(toNativeRange(range, environment)));
    return (this.#cursors = [...open, ...opened]);
  }
}
