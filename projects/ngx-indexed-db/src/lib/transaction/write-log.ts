/** A row as `[value]`, or `[]` where there is none, as `undefined` can be stored too. */
export type RowImage = readonly unknown[];

/** One written or deleted row. The images are there only if the store was being watched. */
export interface RowWrite {
  readonly key: IDBValidKey;
  readonly before?: RowImage;
  readonly after?: RowImage;
}

/** The rows written to each store, in order; `undefined` where any row may have changed. */
export type Writes = ReadonlyMap<string, readonly RowWrite[] | undefined>;

/** Past this many rows of one store, reading again is cheaper than following each. */
export const MAX_LOGGED_ROWS = 100;

/** What one transaction wrote. */
export class WriteLog {
  readonly writes = new Map<string, RowWrite[] | undefined>();
  readonly #counts = new Map<string, number>();

  constructor(readonly isWatched: (store: string) => boolean) {}

  /** Announces `count` writes. Gives the list to add them to, unless they are too many to list. */
  expect(store: string, count: number): RowWrite[] | undefined {
    if (!count) return undefined;
    const total = (this.#counts.get(store) ?? 0) + count;
    const rows = total > MAX_LOGGED_ROWS ? undefined : (this.writes.get(store) ?? []);
    this.#counts.set(store, total);
    this.writes.set(store, rows);
    return rows;
  }
}
