import { Outbox } from 'ngx-indexed-db/core';
import { placeOf } from '../format/document';
import { encode, Json } from '../format/json-value';
import { Shadow, SHADOWS } from './ledgers';

/**
 * Every device's migrations make the same default rows, so they are no edits. Taken as known, one is sent
 * only if the server lacks it, and gives way to whatever the user has done to it elsewhere.
 */
export function seed(
  upgrade: IDBTransaction,
  { store, settings }: Outbox<{ readonly rowVersion?: number }>,
  key: IDBValidKey,
  value: unknown,
  hadData: boolean,
): void {
  let row: Json;
  try {
    row = encode(value);
  } catch {
    // The first round lists it as rejected.
    return;
  }
  // Every other version of the row is later than write 0. But in a database that had data, the row may be
  // the user's own. It is then a write named by its content, so that one that differs is listed as a conflict.
  const writes = hadData ? { [`seed${hash(JSON.stringify(row))}`]: 1 } : { seed: 0 };
  const known = { rowVersion: settings.rowVersion ?? 1, writes, row };
  const shadow: Shadow = { generation: 0, known, behind: true };
  upgrade.objectStore(SHADOWS).put(shadow, placeOf(store, key).id);
}

/** Whether a shadow is still as `seed` made it, and so tells of no server at all. */
export function isSeed({ behind, version, known }: Shadow): boolean {
  return !!behind && version === undefined && /^seed\d*$/.test(Object.keys(known.writes).join());
}

function hash(text: string): number {
  return [...text].reduce((sum, char) => (Math.imul(sum, 31) + char.charCodeAt(0)) >>> 0, 0);
}
