import { SyncRecord } from '../backends/sync-backend';
import { isOurs, lengthOf, parseDocument, parseId, Place } from '../format/document';
import { decode } from '../format/json-value';
import { Theirs } from '../merge/reconcile';
import { Image } from '../replica/ledgers';
import { Replica } from '../replica/replica';
import { SyncedStore } from '../replica/synced-store';
import { messageOf, SyncError } from '../sync-error';

/** One document of a page. It has either `theirs` or `problem`. */
export interface Incoming {
  readonly store: SyncedStore;
  readonly place: Place;
  readonly version?: string;
  readonly theirs?: Theirs;
  readonly siblings?: readonly { readonly version?: string; readonly image: Image }[];
  readonly problem?: string;
  /** Whether the fault is this device's. The document may then be sound, and must not be overwritten. */
  readonly skipped?: boolean;
}

/** Checks what the server sent. `strays` are the ids that name no row of a synced store. */
export function readPage(
  replica: Replica,
  records: readonly SyncRecord[],
): { incoming: Incoming[]; strays: string[] } {
  const incoming = new Map<string, Incoming>();
  const strays: string[] = [];
  for (const record of records) {
    const id = (record as Partial<SyncRecord> | null)?.id;
    if (typeof id === 'string' && !isOurs(id)) continue;
    const place = attempt(() => parseId(id!));
    const store = place && replica.find(place.store);
    if (store) incoming.set(place.id, readRecord(store, place, record));
    else strays.push(typeof id === 'string' ? id : '(no id)');
  }
  return { incoming: [...incoming.values()], strays };
}

function readRecord(store: SyncedStore, place: Place, record: SyncRecord): Incoming {
  const version = record.version ?? undefined;
  let skipped = false;
  const read = (doc: unknown): Pick<Theirs, 'content' | 'image'> => {
    const content = parseDocument(place, doc);
    const stored = content.row === undefined ? [] : [decode(content.row)];
    lengthOf(content);
    skipped = true;
    const image = store.upgraded(stored, content.rowVersion);
    skipped = false;
    store.requireKey(place, image);
    return { content, image };
  };
  if (typeof version !== 'string' && (version !== undefined || record.doc !== null)) {
    throw new SyncError('failed', 'The backend gave a document whose version is not a string.');
  }
  try {
    const sound = read(record.doc);
    const siblings = record.siblings?.flatMap(
      ({ version, doc }) => attempt(() => ({ version, image: read(doc).image })) ?? [],
    );
    const theirs = { version, ...sound, contested: !!siblings?.length };
    return { store, place, version, theirs, siblings };
  } catch (error) {
    if (error instanceof SyncError) throw error;
    return { store, place, version, problem: messageOf(error), skipped };
  }
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    // A rival of a newer version must not be passed over.
    if (error instanceof SyncError) throw error;
    return undefined;
  }
}
