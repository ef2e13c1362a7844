import { bisect } from '../query/bisect';
import { hash, keyId, KeyId } from '../query/key-text';
import { Key } from '../query/keys';
import { Matcher, Position } from '../query/matcher';
import { Entry } from '../query/scanner';
import { copyStored } from './copy-stored';
import { sameValue } from './same-value';
import { Touched } from './touched';

interface LiveRow extends Position {
  readonly id: KeyId;
  /** The row as stored. Subscribers never get this object, so they cannot change it. */
  readonly value: unknown;
}

/** Which of the rows that are held subscribers get. Holding more lets an answer follow more commits. */
export interface View {
  readonly from: number;
  readonly to: number;
  /** Where the page before this one ended. */
  readonly after?: Position;
}

type Hashes = ReadonlySet<number> | null;

/** Stands for a row that subscribers have no copy of yet. */
const UNSHOWN = Symbol();

/** The rows of a live query. Those that did not change keep their identity. */
export class LiveRows {
  /** Where the known rows end, if more may lie behind. */
  edge?: Position;
  matcher!: Matcher;
  #view!: View;
  readonly #rows: LiveRow[] = [];
  readonly #byId = new Map<KeyId, LiveRow>();
  /** The subscribers' copy of each row. As a list of its own, it is emitted without visiting rows. */
  readonly #copies: unknown[] = [];
  /** What subscribers were given last. They get a copy, as they may change it. */
  #shown?: unknown[];
  /** Where rows have been replaced since the last `take`, or `undefined` if any has come, gone or moved. */
  #edited?: number[];
  /** Rows that subscribers have, and that were replaced or removed since. */
  readonly #replaced = new Map<KeyId, { value: unknown; copy: unknown }>();

  /** How many rows a window lacks that may lie behind its edge. */
  get missing(): number {
    return this.edge && this.#rows.length < this.#view.to
      ? this.matcher.spec.limit - this.#rows.length
      : 0;
  }

  get places(): readonly Position[] {
    return this.#rows.slice(this.#view.from, this.#view.to);
  }

  reset(entries: readonly Entry[], matcher: Matcher, view: View): void {
    this.#view = view;
    this.matcher = matcher;
    this.#splice(0, Infinity);
    this.extend(entries);
  }

  /** Adds the rows that follow the edge. */
  extend(entries: readonly Entry[]): void {
    for (const { key, primaryKey, value, sort } of entries) {
      const row = { id: keyId(primaryKey), key: key!, primaryKey, value, sort };
      this.#rows.push(row);
      this.#byId.set(row.id, row);
      this.#copies.push(UNSHOWN);
    }
    this.#edited = undefined;
    this.edge = this.#rows.length < this.matcher.spec.limit ? undefined : this.#rows.at(-1);
  }

  /** Puts a row in its place, or with none takes it out. `trim` has to follow. */
  set(primaryKey: Key, place: Position | undefined, value: unknown): void {
    const matcher = this.matcher;
    const { after } = this.#view;
    const id = keyId(primaryKey);
    const old = this.#byId.get(id);
    const inside =
      place &&
      (!this.edge || matcher.compare(place, this.edge) <= 0) &&
      (!after || matcher.compare(place, after) > 0);
    const row = inside ? { ...place, id, value } : undefined;
    const find = (wanted: Position): number =>
      bisect(this.#rows, (other) => matcher.compare(other, wanted) < 0);
    // Moving the rest of a long list is the costly part, so a row that stays is replaced.
    const stays = old && row && !matcher.compare(old, row);
    if (old) this.#splice(find(old), 1, stays ? row : undefined);
    if (row && !stays) this.#splice(find(row), 0, row);
  }

  trim(): void {
    const { limit } = this.matcher.spec;
    if (this.#rows.length <= limit) return;
    this.#splice(limit, Infinity);
    this.edge = this.#rows.at(-1);
  }

  /** `[rows]` for subscribers, or `[]` if they have the same already. */
  take(touched: Touched): unknown[][] {
    const edited = this.#edited;
    if (edited?.length === 0) return [];
    const hashes = touched && new Set(touched);
    const changed = edited ? this.#showEdits(edited, hashes) : this.#showAll(hashes);
    this.#replaced.clear();
    this.#edited = [];
    return changed ? [this.#shown!.slice()] : [];
  }

  #showAll(touched: Hashes): boolean {
    const before = this.#shown;
    const copies = this.#copies;
    const { from, to } = this.#view;
    for (let i = from; (i = copies.indexOf(UNSHOWN, i)) >= 0 && i < to;) {
      copies[i] = this.#copyOf(this.#rows[i], touched);
    }
    this.#shown = copies.slice(from, to);
    return !before || !sameItems(this.#shown, before);
  }

  /** The most frequent change, which needs no pass over a long list. */
  #showEdits(edited: readonly number[], touched: Hashes): boolean {
    const shown = this.#shown!;
    const { from, to } = this.#view;
    let changed = false;
    for (const i of edited) {
      if (i < from || i >= to || this.#copies[i] !== UNSHOWN) continue;
      const copy = (this.#copies[i] = this.#copyOf(this.#rows[i], touched));
      changed ||= !Object.is(copy, shown[i - from]);
      shown[i - from] = copy;
    }
    return changed;
  }

  /** The copy that subscribers have, if the row is still the same, or else a new one. */
  #copyOf({ id, value }: LiveRow, touched: Hashes): unknown {
    const old = this.#replaced.get(id);
    return old && sameValue(old.value, value, touched?.has(hash(id)) === false)
      ? old.copy
      : copyStored(value);
  }

  #splice(start: number, count: number, row?: LiveRow): void {
    const copies = this.#copies.splice(start, count, ...(row ? [UNSHOWN] : []));
    this.#rows.splice(start, count, ...(row ? [row] : [])).forEach(({ id, value }, i) => {
      this.#byId.delete(id);
      if (copies[i] !== UNSHOWN) this.#replaced.set(id, { value, copy: copies[i] });
    });
    if (row) this.#byId.set(row.id, row);
    if (row && count) this.#edited?.push(start);
    else this.#edited = undefined;
  }
}

export function sameItems(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.length === b.length && a.every((item, i) => Object.is(item, b[i]));
}
