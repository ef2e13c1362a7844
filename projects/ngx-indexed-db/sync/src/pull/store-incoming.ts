import { lastValueFrom } from 'rxjs';
import { NOTHING, Place } from '../format/document';
import { sameImage } from '../merge/merge-rows';
import { isTrusted, needsRow, Ours, reconcile } from '../merge/reconcile';
import { Books, Changes, findRare } from '../replica/books';
import { Image } from '../replica/ledgers';
import { SyncedStore } from '../replica/synced-store';
import { Incoming } from './read-page';

/** What storing some documents came to. */
export interface Tally {
  pulled: number;
  /** The documents that were set aside, each with its reason. */
  readonly problems: string[];
}

/** Merges documents of one store into the local database. */
export async function storeIncoming(
  books: Books,
  store: SyncedStore,
  incoming: readonly Incoming[],
  tally: Tally,
): Promise<void> {
  const { state } = books;
  const ids = incoming.map(({ place }) => place.id);
  const [shadows, rejections, edits] = await Promise.all([
    findRare(books.shadows, ids),
    findRare(books.rejections, ids),
    findRare(
      books.outbox(store),
      incoming.map(({ place }) => place.key),
    ),
  ]);
  const entries = incoming.map((each, i) => {
    const ours: Ours = { shadow: shadows[i], edit: edits[i] ?? rejections[i]?.edit };
    // Such as the echo of a push, or a feed that repeats itself.
    const seen =
      !!ours.shadow && isTrusted(ours.shadow, state) && ours.shadow.version === each.version;
    return { ...each, ours, seen, queued: !!edits[i], rejection: rejections[i] };
  });
  const toRead = entries.filter(
    ({ ours, seen, theirs }) => theirs && !seen && needsRow(ours, state),
  );
  const images = await books.images(
    store,
    toRead.map(({ place }) => place),
  );
  toRead.forEach((entry, i) => (entry.ours = { ...entry.ours, image: images[i] }));

  const newShadows = new Changes(books.shadows);
  const newRejections = new Changes(books.rejections);
  const outbox = new Changes(books.outbox(store));
  const rows: [Place, Image][] = [];
  const losses: [Place, kept: Image, lost: Image][] = [];
  for (const { place, version, theirs, ours, seen, queued, rejection, ...entry } of entries) {
    let { shadow } = ours;
    if (!theirs) {
      if (seen) continue;
      const { skipped } = entry;
      const reason = `Cannot take the server's row: ${entry.problem}`;
      tally.problems.push(`${place.id.slice(0, 100)} (${entry.problem})`);
      newRejections.set(place.id, { ...place, reason, edit: ours.edit, skipped });
      if (skipped) outbox.set(place.key);
      // With its version, an edit can replace a malformed document.
      else
        shadow = { known: NOTHING, ...shadow, version, generation: state.generation, behind: true };
    } else {
      let kept = theirs.image;
      if (!seen) {
        const outcome = reconcile(store, place, state, ours, theirs);
        ({ shadow, kept } = outcome);
        if (outcome.changed) rows.push([place, kept]);
        if (outcome.lost) losses.push([place, kept, outcome.lost]);
        if (outcome.edit || queued) outbox.set(place.key, outcome.edit);
        if (rejection) newRejections.set(place.id);
      }
      for (const { version, image } of entry.siblings ?? []) {
        const listed = ours.shadow?.siblings?.includes(version);
        if (!listed && !sameImage(image, kept)) losses.push([place, kept, image]);
      }
      if (theirs.contested)
        shadow = { ...shadow!, siblings: entry.siblings!.map((each) => each.version) };
    }
    if (shadow !== ours.shadow) newShadows.set(place.id, shadow);
  }
  for (const changes of [newShadows, newRejections, outbox]) changes.write();
  await keepConflicts(books, store, losses);
  await books.writeRows(store, rows);
  tally.pulled += rows.length;
}

async function keepConflicts(
  { conflicts }: Books,
  { rowVersion }: SyncedStore,
  losses: readonly [Place, kept: Image, lost: Image][],
): Promise<void> {
  const earlier = await lastValueFrom(conflicts.findMany(losses.map(([{ id }]) => id)));
  const lists = new Map(losses.map(([{ id }], i) => [id, earlier[i]?.list ?? []]));
  for (const [place, kept, lost] of losses) {
    // An earlier loser stays until it is dismissed, as it may be the only copy.
    const others = lists.get(place.id)!.filter((each) => !sameImage(each.lost, lost));
    const list = [...others, { kept, lost, rowVersion }];
    lists.set(place.id, list);
    conflicts.upsert({ ...place, list }, place.id);
  }
}
