import { lastValueFrom } from 'rxjs';
import { NOTHING, Place } from '../format/document';
import { sameImage } from '../merge/merge-rows';
import { isTrusted, needsRow, Ours, reconcile, Theirs } from '../merge/reconcile';
import { Books } from '../replica/books';
import { Changes } from '../replica/changes';
import { Image, Rejection, Shadow } from '../replica/ledgers';
import { findBatch } from '../replica/batches';
import { SyncedStore } from '../replica/synced-store';
import { Incoming } from './read-page';

/** What storing some documents came to. */
export interface Tally {
  pulled: number;
  /** The documents that were set aside, each with its reason. */
  readonly problems: string[];
}

/** A document, with what this device has for its row. */
interface Entry extends Incoming {
  ours: Ours;
  /** Whether this version is known already, as with the echo of a push or a feed that repeats itself. */
  readonly seen: boolean;
  readonly queued: boolean;
  readonly rejection?: Rejection;
}

type Loss = readonly [Place, kept: Image, lost: Image];

/** Merges documents of one store into the local database. */
export async function storeIncoming(
  books: Books,
  store: SyncedStore,
  incoming: readonly Incoming[],
  tally: Tally,
): Promise<void> {
  const { state } = books;
  const changes = new Changes(books, store);
  const rows: [Place, Image][] = [];
  const losses: Loss[] = [];

  const setAside = ({ place, version, problem, skipped, ours }: Entry): void => {
    const reason = `Cannot take the server's row: ${problem}`;
    tally.problems.push(`${place.id.slice(0, 100)} (${problem})`);
    changes.rejection(place, { ...place, reason, edit: ours.edit, skipped });
    if (skipped) return changes.edit(place);
    // With its version, an edit can replace a malformed document.
    const { generation } = state;
    changes.shadow(place, { known: NOTHING, ...ours.shadow, version, generation, behind: true });
  };

  const take = (
    { place, ours, seen, queued, rejection, siblings = [] }: Entry,
    theirs: Theirs,
  ): void => {
    const outcome = seen ? undefined : reconcile(store, place, state, ours, theirs);
    const kept = outcome?.kept ?? theirs.image;
    if (outcome) {
      tally.pulled++;
      if (outcome.changed) rows.push([place, kept]);
      if (outcome.lost) losses.push([place, kept, outcome.lost]);
      if (outcome.edit || queued) changes.edit(place, outcome.edit);
      if (rejection) changes.rejection(place);
    }
    for (const { version, image } of siblings) {
      const listed = ours.shadow?.siblings?.includes(version);
      if (!listed && !sameImage(image, kept)) losses.push([place, kept, image]);
    }
    const shadow = outcome?.shadow ?? ours.shadow!;
    if (siblings.length) {
      changes.shadow(place, { ...shadow, siblings: siblings.map((each) => each.version) });
    } else if (outcome) changes.shadow(place, shadow);
  };

  for (const entry of await lookUp(books, store, incoming)) {
    if (entry.theirs) take(entry, entry.theirs);
    else if (!entry.seen) setAside(entry);
  }
  await changes.write();
  await keepConflicts(books, store, losses);
  await books.writeRows(store, rows);
}

async function lookUp(
  books: Books,
  store: SyncedStore,
  incoming: readonly Incoming[],
): Promise<Entry[]> {
  const { state } = books;
  const ids = incoming.map(({ place }) => place.id);
  const keys = incoming.map(({ place }) => place.key);
  const [shadows, rejections, edits] = await Promise.all([
    findBatch(books.shadows, ids),
    findBatch(books.rejections, ids),
    findBatch(books.outbox(store), keys),
  ]);
  const entries = incoming.map((each, i): Entry => {
    const [shadow, rejection] = [shadows[i], rejections[i]];
    const seen = !!shadow && isTrusted(shadow, state) && hasSeen(shadow, each);
    const ours = { shadow, edit: edits[i] ?? rejection?.edit };
    return { ...each, ours, seen, queued: !!edits[i], rejection };
  });
  const toRead = entries.filter(
    ({ ours, seen, theirs }) => theirs && !seen && needsRow(ours, state),
  );
  const images = await books.images(
    store,
    toRead.map(({ place }) => place),
  );
  toRead.forEach((entry, i) => (entry.ours = { ...entry.ours, image: images[i] }));
  return entries;
}

/** A tombstone has no version, and neither has a row that was seeded or discarded. */
function hasSeen({ version, known }: Shadow, document: Incoming): boolean {
  return version === document.version && (version !== undefined || known.row === undefined);
}

async function keepConflicts(
  { conflicts }: Books,
  { rowVersion }: SyncedStore,
  losses: readonly Loss[],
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
