import { Place } from '../format/document';
import { same, typeOf } from '../format/json-value';
import { Image } from '../replica/ledgers';
import { SyncedStore } from '../replica/synced-store';

/** The row to keep, and the version that lost if there is one. */
export interface Merged {
  readonly kept: Image;
  readonly lost?: Image;
}

type Fields = Record<string, unknown>;

export function sameImage(a: Image, b: Image): boolean {
  return a.length === b.length && same(a[0], b[0]);
}

/**
 * Merges two versions of a row that both come from `base`, which is `[]` if each side has made the row.
 * With no `base` at all their past is unknown, so no rule can tell an edit and any difference is a conflict.
 */
export function mergeRows(
  store: SyncedStore,
  place: Place,
  base: Image | undefined,
  mine: Image,
  theirs: Image,
): Merged {
  if (base && sameImage(mine, base)) return { kept: theirs };
  if (base && sameImage(theirs, base)) return { kept: mine };
  const { options } = store;
  // Two equal edits are still two to a resolver that adds them up.
  const bothEdited = options.resolve && base?.length && mine.length;
  if (!bothEdited && sameImage(mine, theirs)) return { kept: theirs };

  if (options.resolve && base) {
    const rows = structuredClone({ base: base[0], mine: mine[0], theirs: theirs[0] });
    const row = options.resolve({ store: store.name, key: place.key, ...rows });
    if (typeOf(row) === 'Promise') throw new Error('resolve() must return the row, at once');
    const kept = row === undefined ? [] : [row];
    store.requireKey(place, kept);
    return { kept };
  }

  if (!mine.length) return { kept: theirs, lost: mine };
  if (![...mine, theirs[0]].every((row) => typeOf(row) === 'Object')) {
    return { kept: mine, lost: theirs };
  }
  const { row, clashed } = mergeFields(
    Object(base?.[0]) as Fields,
    mine[0] as Fields,
    theirs[0] as Fields,
  );
  return { kept: [row], lost: clashed || !base ? theirs : undefined };
}

function mergeFields(
  base: Fields,
  mine: Fields,
  theirs: Fields,
): { row: Fields; clashed: boolean } {
  const entries: [string, unknown][] = [];
  let clashed = false;
  for (const name of Object.keys({ ...mine, ...theirs })) {
    const [old, ours, other] = [base, mine, theirs].map((row) =>
      Object.hasOwn(row, name) ? [row[name]] : [],
    );
    const edited = !sameImage(ours, old);
    clashed ||= edited && !sameImage(other, old) && !sameImage(other, ours);
    for (const value of edited ? ours : other) entries.push([name, value]);
  }
  return { row: Object.fromEntries(entries), clashed };
}
