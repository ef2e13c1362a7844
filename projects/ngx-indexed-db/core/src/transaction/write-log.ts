/** A row as `[value]`, or `[]` where there is none, as `undefined` can be stored too. */
export type RowImage = readonly unknown[];

/** One written or deleted row. It has an image only if its store is watched. */
export interface RowWrite {
  readonly key: IDBValidKey;
  readonly image?: RowImage;
}

/** Past this many rows of one store, their keys are not kept, and live queries read again. */
export const MAX_LOGGED_ROWS = 5000;

/** Follows the writes of transactions. None of its methods may throw. */
export interface CommitListener {
  isWatched(store: string): boolean;
  /** The transaction may commit from now on, even if this page does not live to hear of it. */
  committing(log: WriteLog): void;
  /** A transaction that was `committing` has ended. */
  ended(log: WriteLog, committed: boolean): void;
  /**
   * Called twice after a commit: when its subscribers have run, and again when those of live
   * queries have.
   */
  afterCommit(): void;
}

/** What one transaction wrote. */
export class WriteLog {
  /** The rows written to each store, in order; `undefined` where any row may have changed. */
  readonly writes = new Map<string, RowWrite[] | undefined>();
  /**
   * Whether all of its operations so far only write, so that no row in it was made from a stored
   * one.
   */
  blind = true;
  readonly #counts = new Map<string, number>();
  readonly #listener?: CommitListener;
  #announced = false;

  constructor(listener?: CommitListener) {
    this.#listener = listener;
  }

  /** Whether live queries can use the images of what is written to a store. */
  wantsImages(store: string): boolean {
    return this.blind && !!this.#listener?.isWatched(store);
  }

  /** Announces `count` writes. Gives the list to add them to, unless they are too many to list. */
  expect(store: string, count: number): RowWrite[] | undefined {
    if (!count) return undefined;
    const total = (this.#counts.get(store) ?? 0) + count;
    const rows = total > MAX_LOGGED_ROWS ? undefined : (this.writes.get(store) ?? []);
    this.#counts.set(store, total);
    this.writes.set(store, rows);
    return rows;
  }

  committing(): void {
    if (this.#announced || !this.writes.size) return;
    this.#announced = true;
    this.#listener?.committing(this);
  }

  end(committed: boolean): void {
    if (committed) this.committing();
    if (this.#announced) this.#listener?.ended(this, committed);
  }
}
