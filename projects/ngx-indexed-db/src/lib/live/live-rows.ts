import { bisect } from '../query/bisect';
import { hash, keyId, KeyId } from '../query/key-text';
import { Matcher, Position } from '../query/matcher';
import { Entry } from '../query/scanner';
import { Touched } from './change';
import { Move } from './moves';
import { sameValue } from './same-value';

interface LiveRow extends Position {
  readonly id: KeyId;
  /** The row as stored. Subscribers never get this object, so they cannot change it. */
  readonly value: unknown;
}

/** Stands for a row that subscribers have no copy of yet. */
const UNSHOWN = Symbol();

/** The rows of a live query. Those that did not change keep their identity. */
export class LiveRows {
  #rows: LiveRow[] = [];
  /** The subscribers' copy of each row. As a list of its own, it is emitted without visiting rows. */
  #copies: unknown[] = [];
  #emitted?: unknown[];
  /** Rows that subscribers have, and that were replaced or removed since. */
  readonly #replaced = new Map<KeyId, { value: unknown; copy: unknown }>();

  reset(entries: readonly Entry[]): void {
    this.#remove(0);
    this.#rows = entries.map(({ key, primaryKey, value }) => ({
      id: keyId(primaryKey),
      key: key!,
      primaryKey,
      value,
    }));
    this.#copies = entries.map(() => UNSHOWN);
  }

  /** Follows a commit. Returns false if only a read can tell the result, and `reset` must follow. */
  patch(moves: readonly Move[], matcher: Matcher): boolean {
    const { offset, limit } = matcher.spec;
    const rows = this.#rows;
    // Behind a full window there may be rows that are not known here.
    const edge = rows.length >= limit && rows.at(-1);
    const isInside = (place: Position | undefined): place is Position =>
      !!place && (!edge || matcher.compare(place, edge) <= 0);

    for (const { primaryKey, from, to, before, after } of moves) {
      const id = keyId(primaryKey);
      const at = rows.findIndex((row) => row.id === id);
      if (at < 0 && !isInside(from) && !isInside(to)) continue;
      // If the write did not start from the row known here, another tab's commit came between, and
      // a patch would show a part of that commit.
      const foreseen = at < 0 ? !isInside(from) : from && sameValue(rows[at].value, before, true);
      if (offset || !foreseen) return false;

      if (at >= 0) this.#remove(at, 1);
      if (!isInside(to)) continue;
      const place = bisect(rows, (row) => matcher.compare(row, to) < 0);
      rows.splice(place, 0, { ...to, id, value: after });
      this.#copies.splice(place, 0, UNSHOWN);
    }
    if (edge && rows.length < limit) return false;
    this.#remove(limit);
    return true;
  }

  /** `[rows]` for subscribers, or `[]` if they have the same already. */
  take(touched: Touched): unknown[][] {
    const emitted = this.#emitted;
    const copies = this.#copies;
    for (let i = 0; (i = copies.indexOf(UNSHOWN, i)) >= 0;) {
      copies[i] = this.#copyOf(this.#rows[i], touched);
    }
    this.#replaced.clear();
    const same =
      copies.length === emitted?.length && copies.every((copy, i) => Object.is(copy, emitted[i]));
    if (same) return [];
    this.#emitted = [...copies];
    return [[...copies]];
  }

  /** The copy that subscribers have, if the row is still the same, or else a new one. */
  #copyOf({ id, value }: LiveRow, touched: Touched): unknown {
    const old = this.#replaced.get(id);
    return old && sameValue(old.value, value, touched?.includes(hash(id)) === false)
      ? old.copy
      : structuredClone(value);
  }

  #remove(start: number, count = Infinity): void {
    const copies = this.#copies.splice(start, count);
    this.#rows.splice(start, count).forEach(({ id, value }, i) => {
      if (copies[i] !== UNSHOWN) this.#replaced.set(id, { value, copy: copies[i] });
    });
  }
}
