// What a user can do about a conflict or a rejected row.
import { lastValueFrom } from 'rxjs';
import { Place } from '../format/document';
import { Books } from './books';
import { Rejection } from './ledgers';
import { SyncedStore } from './synced-store';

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
  books.save();
  if (shadow) books.shadows.upsert({ ...shadow, sent: undefined }, id);
  // A round is still needed to fetch a document that was skipped, or to refill a server that was made anew.
  const unsettled = !!rejection.skipped || (shadow && shadow.generation !== books.state.generation);
  if (unsettled) books.outbox(store).upsert('put', key);
  else books.rejections.delete(id);
  if (rejection.edit) {
    await books.writeRows(store, [[place, shadow ? store.imageOf(shadow.known) : []]]);
  }
};

async function standing(
  books: Books,
  store: SyncedStore,
  { id, key }: Place,
): Promise<Rejection | undefined> {
  const edit = await lastValueFrom(books.outbox(store).find(key));
  return edit ? undefined : lastValueFrom(books.rejections.find(id));
}
