import { Observable, tap } from 'rxjs';
import { hash, keyId, KeyId } from '../query/key-text';
import { Key } from '../query/keys';
import { Matcher, Position } from '../query/matcher';
import { Reader } from '../query/reader';
import { Runner } from '../store/base-store';
import { reading } from '../store/read-operations';
import { RowWrite } from '../transaction/write-log';
import { Touched } from './change';
import { Answer } from './live-query';
import { Move, movesOf } from './moves';
import { sameValue } from './same-value';

interface LiveRow extends Position {
  readonly id: KeyId;
  /** The row as stored. Subscribers never get this object, so they cannot change it. */
  readonly value: unknown;
  /** `[copy]`, once subscribers have one. */
  shown?: [unknown];
  /** Whether no commit wrote this row since it was last shown. */
  readonly untouched?: boolean;
}

/** The rows of a query. Those that did not change keep their identity. */
export class RowsAnswer implements Answer<unknown[]> {
  readonly #runner: Runner;
  readonly #query: unknown;
  #matcher?: Matcher;
  #rows: LiveRow[] = [];
  #emitted?: LiveRow[];

  constructor(runner: Runner, query: unknown) {
    this.#runner = runner;
    this.#query = query;
  }

  read(touched: Touched): Observable<unknown> {
    // Rows that were patched but not yet shown were written too.
    const patched = new Set(this.#rows.filter((row) => !row.shown).map((row) => row.id));
    return this.#runner
      .run(() =>
        reading(this.#query, (store, spec) => {
          const reader = new Reader(store, spec, 'rows');
          this.#matcher = reader.matcher;
          return reader.all();
        }),
      )
      .pipe(
        tap((entries) => {
          this.#rows = entries.map(({ key, primaryKey, value }) => {
            const id = keyId(primaryKey);
            const untouched = !!touched && !patched.has(id) && !touched.includes(hash(id));
            return { id, key: key as Key, primaryKey, value, untouched };
          });
        }),
      );
  }

  patch(writes: readonly RowWrite[]): boolean {
    const matcher = this.#matcher as Matcher;
    const moves = movesOf(writes, matcher);
    const rows = moves && applyMoves(this.#rows, moves, matcher);
    if (rows) this.#rows = rows;
    return !!rows;
  }

  take(): unknown[][] {
    const emitted = this.#emitted;
    const rows = this.#rows;
    if (rows === emitted) return [];
    const unshown = new Map(rows.filter((row) => !row.shown).map((row) => [row.id, row]));
    for (const old of emitted ?? []) {
      const row = unshown.get(old.id);
      if (row && sameValue(old.value, row.value, !!row.untouched)) {
        row.shown = old.shown;
        unshown.delete(old.id);
      }
    }
    const changed = [...unshown.values()];
    changed.forEach((row) => (row.shown = [structuredClone(row.value)]));

    this.#emitted = rows;
    const same =
      rows.length === emitted?.length && rows.every((row, i) => row.shown === emitted[i].shown);
    return same ? [] : [rows.map((row) => row.shown?.[0])];
  }
}

/** The rows after a commit, or `undefined` if only a read can tell. */
function applyMoves(
  old: LiveRow[],
  moves: readonly Move[],
  matcher: Matcher,
): LiveRow[] | undefined {
  const { offset, limit } = matcher.spec;
  // Behind a full window there may be rows that are not known here.
  const edge = old.length >= limit ? old.at(-1) : undefined;
  const isInside = (place: Position | undefined): place is Position =>
    !!place && (!edge || matcher.compare(place, edge) <= 0);

  let rows = old;
  for (const { primaryKey, from, to, before, after } of moves) {
    const id = keyId(primaryKey);
    const at = rows.findIndex((row) => row.id === id);
    if (at < 0 && !isInside(from) && !isInside(to)) continue;
    // If the write did not start from the row known here, another tab's commit came between, and
    // a patch would show a part of that commit.
    const foreseen = at < 0 ? !isInside(from) : from && sameValue(rows[at].value, before, true);
    if (offset || !foreseen) return undefined;

    if (rows === old) rows = [...old];
    if (at >= 0) rows.splice(at, 1);
    if (isInside(to)) rows.splice(placeFor(to, rows, matcher), 0, { ...to, id, value: after });
  }
  if (edge && rows.length < limit) return undefined;
  return rows.length > limit ? rows.slice(0, limit) : rows;
}

function placeFor(place: Position, rows: readonly Position[], matcher: Matcher): number {
  let low = 0;
  for (let high = rows.length; low < high;) {
    const middle = (low + high) >> 1;
    if (matcher.compare(rows[middle], place) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
