import { Outbox } from 'ngx-indexed-db/core';
import { placeOf } from '../format/document';
import { encode, Json } from '../format/json-value';
import { Shadow, SHADOWS } from './ledgers';

/**
 * Every new device makes the same default rows, so they are no edits. Taken as known, one is sent only if
 * the server lacks it, and gives way to whatever the user has done to it elsewhere.
 */
export function seed(
  upgrade: IDBTransaction,
  { store, settings }: Outbox<{ readonly rowVersion?: number }>,
  key: IDBValidKey,
  value: unknown,
): void {
  let row: Json;
  try {
    row = encode(value);
  } catch {
    // The first round lists it as rejected.
    return;
  }
  const known = { rowVersion: settings.rowVersion ?? 1, writes: {}, row };
  const shadow: Shadow = { generation: 0, known, behind: true };
  upgrade.objectStore(SHADOWS).put(shadow, placeOf(store, key).id);
}
