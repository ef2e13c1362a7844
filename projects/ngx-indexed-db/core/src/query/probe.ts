import { StoreContext } from '../transaction/store-context';
import { Range, toNativeRange } from './ranges';
import { Condition } from './spec';

/** Opening a cursor costs about as much as skipping this many entries. */
const OPENING_COST = 16;

type CursorRequest = IDBRequest<IDBCursor | null>;

/**
 * Finds out how many entries a condition has, a bounded step at a time. `count()` would go through
 * them all; a cursor that skips ahead loads nothing and can stop.
 */
export class Probe {
  #skipped = 0;
  readonly #store: StoreContext;
  readonly #source: IDBObjectStore | IDBIndex;
  readonly #unopened: Range[];
  #cursors: CursorRequest[] = [];
  #glance?: IDBRequest<IDBValidKey[]>;
  #glanceLimit = 0;

  constructor(store: StoreContext, { index, ranges }: Condition) {
    this.#store = store;
    this.#source = store.readable(index);
    this.#unopened = [...ranges];
  }

  /** How many entries it has been through. A cursor's last step counts in full. */
  get read(): number {
    return this.#skipped + (this.#glance?.result.length ?? 0);
  }

  /** About how many entries there are, or `Infinity` before their end has been seen. */
  get size(): number {
    const glanced = this.#glance?.result.length ?? Infinity;
    if (glanced < this.#glanceLimit) return glanced;
    return this.#unopened.length || this.#cursors.some((request) => request.result)
      ? Infinity
      : this.#skipped;
  }

  /** Goes about `entries` further, and gives the requests to wait for before anything is asked. */
  advance(entries: number): readonly IDBRequest[] {
    const { environment } = this.#store.transaction;
    if (this.size < Infinity) return [];
    // For a few entries, listing them takes one round trip where a cursor takes two.
    if (!this.#glance && !this.#cursors.length && this.#unopened.length === 1 && !this.#skipped) {
      this.#glanceLimit = entries;
      return [
        (this.#glance = this.#source.getAllKeys(
          toNativeRange(this.#unopened[0], environment),
          entries,
        )),
      ];
    }
    const open = this.#cursors.filter((request) => request.result);
    const step = Math.ceil(entries / open.length);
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
