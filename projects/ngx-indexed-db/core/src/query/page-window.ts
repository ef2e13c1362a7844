import { requireInteger } from '../errors';
import { Position } from './matcher';
import { Bookmark, decodeToken, encodeToken } from './page-token';
import { QuerySpec } from './spec';

/** The part of a query that one page reads: its rows, and one more that tells whether a page follows. */
export class PageWindow {
  readonly size: number;
  readonly spec: QuerySpec;
  readonly after?: Bookmark;
  readonly #store: string;

  constructor(store: string, spec: QuerySpec, size: unknown, token: string | undefined) {
    this.#store = store;
    this.size = requireInteger('The page size', size, 1);
    this.after = token === undefined ? token : decodeToken(token, store, spec);
    const limit = Math.max(0, Math.min(this.size + 1, spec.limit - (this.after?.shown ?? 0)));
    this.spec = { ...spec, offset: this.after ? 0 : spec.offset, limit };
  }

  /** The token of the following page, from the places of the rows in the window. */
  next(places: readonly Position[]): string | undefined {
    if (places.length <= this.size) return undefined;
    const shown = (this.after?.shown ?? 0) + this.size;
    return encodeToken({ ...places[this.size - 1], shown }, this.#store, this.spec);
  }
}
