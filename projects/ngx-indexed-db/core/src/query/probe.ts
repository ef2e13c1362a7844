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
  /** How many entries have been passed. The last step of a range counts in full. */
  size = 0;
  readonly #store: StoreContext;
  readonly #source: IDBObjectStore | IDBIndex;
  readonly #unopened: Range[];
  #cursors: CursorRequest[] = [];

  constructor(store: StoreContext, { index, ranges }: Condition) {
    this.#store = store;
    this.#source = store.readable(index);
    this.#unopened = [...ranges];
  }

  /** Whether it has seen the end. Ask only once the requests of `advance` have been answered. */
  get complete(): boolean {
    return !this.#unopened.length && !this.#cursors.some((request) => request.result);
  }

  /** Goes about `entries` further, and gives the requests to wait for. */
  advance(entries: number): readonly IDBRequest[] {
    const open = this.#cursors.filter((request) => request.result);
    const step = Math.ceil(entries / open.length);
    for (const request of open) {
      request.result!.advance(step);
      this.size += step;
    }
    const { environment } = this.#store.transaction;
    const opened = this.#unopened
      .splice(0, Math.ceil(entries / OPENING_COST))
      .map((range) => this.#source.openKeyCursor(toNativeRange(range, environment)));
    return (this.#cursors = [...open, ...opened]);
  }
}
