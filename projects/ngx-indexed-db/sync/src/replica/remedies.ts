// What a user can do about a conflict or a rejected row.
import { lastValueFrom } from 'rxjs';
import { NOTHING, Place } from '../format/document';
import { Books } from './books';
import { Image, Rejection, Shadow } from './ledgers';
import { SyncedStore, UNKNOWN } from './synced-store';

export type Remedy = (books: Books, store: SyncedStore, place: Place) => Promise<void> | void;

export const dismiss: Remedy = (books, _store, { id }) => void books.conflicts.delete(id);

/** Back in the outbox, the row is no longer listed, and the next round takes it up. */
export const retry: Remedy = async (books, store, place) => {
  const rejection = await standing(books, store, place);
  if (rejection) books.outbox(store).upsert(rejection.edit ?? 'put', place.key);
};

export const discard: Remedy = async (books, store, place) => {
  const { id, key } = place;
  const rejection = await standing(books, store, place);
  if (!rejection) return;
  const shadow = await lastValueFrom(books.shadows.find(id));
  const base = shadow && rejection.edit ? store.imageOf(shadow.known) : [];
  if (shadow && (base === UNKNOWN || rejection.unedited)) {
    return fetchAgain(books, store, place, shadow, base);
  }
  books.save();
  if (shadow) books.shadows.upsert({ ...shadow, sent: undefined }, id);
  // A round is still needed to fetch a document that was skipped, or to send what the server lacks.
  const lacking =
    shadow && (shadow.generation !== books.state.generation || (shadow.behind && rejection.edit));
  if (rejection.skipped || lacking) books.outbox(store).upsert('put', key);
  else books.rejections.delete(id);
  if (rejection.edit) await books.writeRows(store, [[place, base]]);
};

/** Gives up the row where the shadow is no copy of the server's. The next pull brings that, if there is one. */
function fetchAgain(
  books: Books,
  store: SyncedStore,
  place: Place,
  shadow: Shadow,
  base: Image,
): Promise<void> {
  const { generation } = books.state;
  // A row that is about to be replaced should not be deleted first, which would set off cascades.
  const stays =
    base !== UNKNOWN && shadow.version !== undefined && shadow.generation === generation;
  const known = stays ? { ...shadow.known, writes: {} } : NOTHING;
  books.save({ checkpoint: undefined });
  books.shadows.upsert({ generation, known }, place.id);
  books.outbox(store).upsert('put', place.key);
  return books.writeRows(store, [[place, stays ? base : []]]);
}

async function standing(
  books: Books,
  store: SyncedStore,
  { id, key }: Place,
): Promise<Rejection | undefined> {
  const edit = await lastValueFrom(books.outbox(store).find(key));
  return edit ? undefined : lastValueFrom(books.rejections.find(id));
}
