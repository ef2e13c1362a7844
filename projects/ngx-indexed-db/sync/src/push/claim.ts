import { lastValueFrom } from 'rxjs';
import { Content, lengthOf, NOTHING, Place } from '../format/document';
import { encode } from '../format/json-value';
import { sameImage } from '../merge/merge-rows';
import { covers, intended } from '../merge/reconcile';
import { Books } from '../replica/books';
import { Changes } from '../replica/changes';
import { Shadow } from '../replica/ledgers';
import { findBatch } from '../replica/batches';
import { SyncedStore } from '../replica/synced-store';
import { messageOf, SyncError } from '../sync-error';

/** A document that is stored as sent, and may go out. */
export interface Outgoing {
  readonly place: Place;
  readonly shadow: Shadow & { readonly sent: Content };
  readonly baseVersion?: string;
  /** About how many characters it takes. */
  readonly length: number;
  /** Whether it is an earlier push again. The row may have been edited since. */
  readonly repeated: boolean;
}

/** Decides what to send for keys of an outbox, and stores that before it is sent. */
export async function claim(
  books: Books,
  store: SyncedStore,
  places: readonly Place[],
): Promise<Outgoing[]> {
  const { device, generation } = books.state;
  const ids = places.map(({ id }) => id);
  const [edits, images, shadows, rejections] = await Promise.all([
    findBatch(
      books.outbox(store),
      places.map(({ key }) => key),
    ),
    books.images(store, places),
    findBatch(books.shadows, ids),
    findBatch(books.rejections, ids),
  ]);
  // The shadows know better only if the database was put back from a copy.
  const writeNumber =
    1 +
    Math.max(books.state.writeNumber, ...shadows.map((each) => each?.known.writes[device] ?? 0));
  const changes = new Changes(books, store);
  const outgoing: Outgoing[] = [];

  const contentFor = ({ known, behind, ...shadow }: Shadow, i: number): Content | undefined => {
    const base = store.imageOf(known);
    const mine = intended(images[i], edits[i], base);
    if (sameImage(mine, base)) {
      // As no new write, so that a device with a later version can tell that it has one.
      const lacking = !!behind || shadow.generation !== generation;
      return lacking && (base.length || !covers({}, known.writes)) ? known : undefined;
    }
    const writes = { ...known.writes, [device]: writeNumber };
    return { rowVersion: store.rowVersion, writes, ...(mine.length && { row: encode(mine[0]) }) };
  };

  for (const [i, place] of places.entries()) {
    if (!edits[i]) continue;
    const old = shadows[i] ?? { generation, known: NOTHING };
    let sent: Content | undefined;
    let length: number;
    try {
      sent = old.sent ?? contentFor(old, i);
      length = lengthOf(sent ?? NOTHING);
    } catch (error) {
      if (error instanceof SyncError) throw error;
      const reason = `Cannot send the row: ${messageOf(error)}`;
      const skipped = rejections[i]?.skipped;
      changes.rejection(place, { ...place, reason, edit: edits[i], skipped });
      changes.edit(place);
      continue;
    }
    if (rejections[i]) changes.rejection(place);
    if (!sent) {
      changes.edit(place);
      continue;
    }
    const shadow = { ...old, sent };
    const baseVersion = old.generation === generation ? old.version : undefined;
    if (!old.sent) changes.shadow(place, shadow);
    outgoing.push({ place, shadow, baseVersion, length, repeated: !!old.sent });
  }

  if (outgoing.some(({ repeated }) => !repeated)) books.save({ writeNumber });
  if (rejections.some((each) => each?.skipped)) books.save({ checkpoint: undefined });
  await changes.write();
  return outgoing;
}

/** Takes a row that cannot even be read out of the outbox. */
export async function rejectUnreadable(
  books: Books,
  store: SyncedStore,
  place: Place,
  reason: string,
): Promise<void> {
  const edit = await lastValueFrom(books.outbox(store).find(place.key));
  books.outbox(store).delete(place.key);
  books.rejections.upsert({ ...place, reason, edit }, place.id);
}
