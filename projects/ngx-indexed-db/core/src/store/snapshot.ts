import { IndexedDBError, toError } from '../errors';

/** A copy of a value as IndexedDB would store it. */
export function snapshot<T>(value: T): T {
  try {
    return structuredClone(value);
  } catch (error) {
    throw explainCloneError(error, value);
  }
}

/** Copies a list of rows. One call is much faster than a call for each. */
export function snapshotAll<T>(rows: readonly T[]): readonly T[] {
  try {
    return structuredClone(rows);
  } catch (error) {
    const position = rows.findIndex(isUncloneable);
    throw toError(explainCloneError(error, rows[position]), { position });
  }
}

/** Turns a `DataCloneError` into an error that gives the path. Any other error stays as it is. */
export function explainCloneError(error: unknown, row: unknown): unknown {
  if ((error as Partial<Error> | undefined)?.name !== 'DataCloneError') return error;
  return new IndexedDBError(
    'not-cloneable',
    `Cannot store row${pathToCulprit(row, new Set()) ?? ''}. Replace functions, signals and Proxies with plain data.`,
    { cause: error },
  );
}

function pathToCulprit(value: unknown, seen: Set<unknown>): string | undefined {
  if (seen.has(value) || !isUncloneable(value)) return undefined;
  if (typeof value !== 'object') return '';
  seen.add(value);
  // The keys of a Map are contents, so its entries go by number.
  const listed = value instanceof Map || value instanceof Set ? [...value] : value!;
  let onlyRefersBack = false;
  for (const [name, child] of Object.entries(listed)) {
    const path = pathToCulprit(child, seen);
    if (path !== undefined) return (Array.isArray(listed) ? `[${name}]` : `.${name}`) + path;
    onlyRefersBack ||= isUncloneable(child);
  }
  return onlyRefersBack ? undefined : '';
}

function isUncloneable(value: unknown): boolean {
  try {
    structuredClone(value);
    return false;
  } catch {
    return true;
  }
}
