import { Key } from '../query/keys';
import { Matcher, Position } from '../query/matcher';
import { RowWrite } from '../transaction/write-log';

/** What one write did to a row's place among those that match a query. */
export interface Move {
  readonly primaryKey: Key;
  readonly from: Position | undefined;
  readonly to: Position | undefined;
  readonly before: unknown;
  readonly after: unknown;
}

/** The moves of a commit, or `undefined` if its rows alone do not tell. */
export function movesOf(writes: readonly RowWrite[], matcher: Matcher): Move[] | undefined {
  // In a unique walk a row's place depends on the other rows.
  if (matcher.spec.unique) return undefined;
  const moves: Move[] = [];
  try {
    for (const { key, before, after } of writes) {
      if (!before || !after) return undefined;
      const primaryKey = key as Key;
      const [from, to] = [before, after].map((image) =>
        image.length ? matcher.place(primaryKey, image[0]) : undefined,
      );
      moves.push({ primaryKey, from, to, before: before[0], after: after[0] });
    }
  } catch {
    // A filter threw. The read that follows reports it, if the row is still there.
    return undefined;
  }
  return moves;
}
