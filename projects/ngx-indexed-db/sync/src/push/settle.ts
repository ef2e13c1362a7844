import { SyncResult } from '../backends/sync-backend';
import { sameImage } from '../merge/merge-rows';
import { covers, intended } from '../merge/reconcile';
import { Books } from '../replica/books';
import { Changes } from '../replica/changes';
import { findBatch } from '../replica/batches';
import { SyncedStore } from '../replica/synced-store';
import { Outgoing } from './claim';

/** An outgoing document that the server has stored or rejected. */
export type Answered = readonly [Outgoing, Exclude<SyncResult, { status: 'conflict' }>];

/** Notes the server's answers. A row that was edited meanwhile stays in the outbox. */
export async function settle(
  books: Books,
  store: SyncedStore,
  answers: readonly Answered[],
): Promise<void> {
  const { generation } = books.state;
  const places = answers.map(([{ place }]) => place);
  const images = await books.images(store, places);
  // Only where a row is missing does it matter why.
  const keys = images.every((image) => image.length) ? [] : places.map(({ key }) => key);
  const edits = await findBatch(books.outbox(store), keys);
  const changes = new Changes(books, store);
  for (const [i, [{ place, shadow }, result]] of answers.entries()) {
    const { sent, ...unsent } = shadow;
    const { siblings } = shadow;
    const stored = result.status === 'stored';
    changes.shadow(
      place,
      stored
        ? { version: result.version, generation, known: sent, ...(siblings && { siblings }) }
        : { ...unsent, refused: sent },
    );
    const asSent = store.imageOf(sent);
    const image = intended(images[i], edits[i], asSent);
    if (!sameImage(image, asSent)) continue;
    changes.edit(place);
    if (stored) continue;
    const edit = image.length ? 'put' : 'delete';
    const unedited = covers(shadow.known.writes, sent.writes);
    changes.rejection(place, {
      ...place,
      reason: result.reason,
      edit,
      ...(unedited && { unedited }),
    });
  }
  books.save();
  await changes.write();
}
