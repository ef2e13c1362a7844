import { awaited, Steps } from '../transaction/steps';
import { Key } from './keys';
import { behind, onwardFrom, Range, Ranges } from './ranges';

/** Makes the requests for the rows of some ranges at once, and gives the steps that collect them. */
type Ask<Rows> = (ranges: Ranges) => Steps<Rows>;

/**
 * Reads a whole range of primary keys, so that the browser fetches one piece while the page unpacks
 * the one before. A cursor skips ahead to find where each piece ends.
 */
export class Sweep<Rows> {
  /** What has not been asked for. */
  #rest?: Range;
  #ahead?: Steps<Rows>;
  readonly #scout: IDBRequest<IDBCursor | null>;
  readonly #size: number;
  readonly #ask: Ask<Rows>;

  /** `scout` opens a key cursor on `range`. */
  constructor(range: Range, scout: IDBRequest<IDBCursor | null>, size: number, ask: Ask<Rows>) {
    this.#rest = range;
    this.#scout = scout;
    this.#size = size;
    this.#ask = ask;
  }

  get done(): boolean {
    return !this.#rest && !this.#ahead;
  }

  *next(): Steps<Rows> {
    // Until it is done, only the first call finds no piece on its way.
    if (!this.#ahead) {
      (yield* awaited(this.#scout))?.advance(this.#size);
      this.#ahead = yield* this.#askNext();
    }
    const piece = this.#ahead;
    this.#ahead = this.#rest && (yield* this.#askNext());
    return yield* piece;
  }

  *#askNext(): Steps<Steps<Rows>> {
    const rest = this.#rest!;
    const cursor = yield* awaited(this.#scout);
    this.#rest = undefined;
    if (!cursor) return this.#ask([rest]);
    const key = cursor.key as Key;
    const descending = cursor.direction === 'prev';
    this.#rest = onwardFrom([rest], key, descending)[0];
    // Before the rows, so that the next end is known by the time that they arrive.
    cursor.advance(this.#size);
    return this.#ask(behind([rest], key, !descending));
  }
}
