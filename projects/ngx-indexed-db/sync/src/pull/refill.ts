import { keyValue } from 'ngx-indexed-db/core';
import { idPrefix, parseId, Place, placeOf } from '../format/document';
import { Books } from '../replica/books';
import { BATCH_SIZE, findBatch, keysAfter } from '../replica/batches';
import { Transact } from '../replica/replica';
import { SyncedStore } from '../replica/synced-store';

/** Stops trusting what is known of the server. The next pull starts from the beginning. */
export function forgetServer(books: Books, backend: string): void {
  const generation = books.state.generation + 1;
  books.save({ generation, backend, refilling: true, epoch: undefined, checkpoint: undefined });
}

/** After a pull of everything, puts in the outbox what the server turned out to lack. */
export async function refill(transact: Transact, store: SyncedStore): Promise<void> {
  const inBatches = async (
    read: (books: Books, last: Place | undefined) => Promise<Place[]>,
  ): Promise<void> => {
    let last: Place | undefined;
    do {
      last = await transact([store], async (books) => {
        const places = await read(books, last);
        await queueUnseen(books, store, places);
        return places.at(BATCH_SIZE - 1);
      });
    } while (last);
  };
  await inBatches(async (books, last) => {
    const keys = await keysAfter(books.rows(store), last?.key);
    return keys.map((key) => placeOf(store.name, key));
  });
  // Deletions too, or a device that has missed one would bring the row back.
  await inBatches(async ({ shadows }, last) => {
    const prefix = idPrefix(store.name);
    const ids = (await keysAfter(shadows, last?.id ?? prefix)) as string[];
    return ids.filter((id) => id.startsWith(prefix)).map(parseId);
  });
}

async function queueUnseen(books: Books, store: SyncedStore, places: Place[]): Promise<void> {
  const ids = places.map(({ id }) => id);
  const shadows = await findBatch(books.shadows, ids);
  const rejections = await findBatch(books.rejections, ids);
  const unseen = places.filter(
    (_, i) => shadows[i]?.generation !== books.state.generation && !rejections[i],
  );
  books.outbox(store).insertMissing(unseen.map(({ key }) => keyValue(key, 'put' as const)));
}
