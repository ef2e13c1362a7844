import { SyncResult } from '../backends/sync-backend';
import { placeOf, toDocument } from '../format/document';
import { ahead, Pass } from '../loop/pass';
import { narrowDown } from '../replica/narrow-down';
import { BATCH_SIZE, keysAfter } from '../replica/batches';
import { SyncedStore } from '../replica/synced-store';
import { SyncError } from '../sync-error';
import { claim, Outgoing, rejectUnreadable } from './claim';
import { Answered, settle } from './settle';

/** About the most characters in one push. Many proxies refuse a body over 1 MB. */
const PUSH_LENGTH = 800_000;

/** What a document takes beside its row and its id. */
const ENVELOPE_LENGTH = 200;

const HOPELESS = 'The server answers with a conflict, but has no other version of the row to give.';

interface Batch {
  readonly store: SyncedStore;
  readonly outgoing: Outgoing[];
}

/** Goes through the outboxes once. Returns true if what was pending needs another pass. */
export async function push(pass: Pass): Promise<boolean> {
  const { round, transact } = pass;
  const batches = claimAll(pass);
  let again = false;
  let unanswered: string | undefined;
  let settling: Promise<void> | undefined;
  // The database works on the last batch and the next while the server has this one.
  let next = batches.next();
  try {
    for (let step = await next; !step.done; step = await next) {
      next = ahead(batches.next());
      const { store, outgoing } = step.value;
      // The server has been reached, so the status is `syncing` from here.
      round.count(0, 0);
      const results = await round.server.push(
        outgoing.map(({ place, baseVersion, shadow }) => ({
          id: place.id,
          baseVersion,
          doc: toDocument(place, shadow.sent),
        })),
      );
      const answers = outgoing.flatMap((each): Answered[] => {
        const { id } = each.place;
        const result: SyncResult | undefined = results.get(id);
        again ||= each.repeated;
        if (result?.status !== 'conflict') return result ? [[each, result]] : [];
        // It stays as sent, since an earlier copy of the request may be what it clashed with.
        if (!round.noteConflict(id, each.baseVersion)) {
          return [[each, { id, status: 'rejected', reason: HOPELESS }]];
        }
        again = true;
        return [];
      });
      const stored = answers.filter(([, result]) => result.status === 'stored').length;
      await settling;
      settling = ahead(
        transact([store], (books) => settle(books, store, answers)).then(() =>
          round.count(0, stored),
        ),
      );
      unanswered ??= outgoing.find(({ place }) => !results.has(place.id))?.place.id;
    }
  } finally {
    await settling;
  }
  // Only now, so that such a row holds up no other.
  if (unanswered !== undefined) {
    const message = `The backend did not answer each row of a push, such as ${unanswered.slice(0, 100)}.`;
    throw new SyncError('failed', message);
  }
  // Trying a skipped document again has turned the checkpoint back.
  return again || transact([], ({ state }) => state.checkpoint === undefined);
}

async function* claimAll({ round, transact }: Pass): AsyncGenerator<Batch> {
  for (const store of round.replica.stores) {
    let last: IDBValidKey | undefined;
    do {
      const keys = await transact([store], (books) => keysAfter(books.outbox(store), last));
      if (!keys.length) break;
      const outgoing: Outgoing[] = [];
      await narrowDown(
        keys.map((key) => placeOf(store.name, key)),
        async (places) =>
          outgoing.push(...(await transact([store], (books) => claim(books, store, places)))),
        (place, reason) =>
          transact([store], (books) => rejectUnreadable(books, store, place, reason)),
      );
      while (outgoing.length) yield { store, outgoing: outgoing.splice(0, fitting(outgoing)) };
      last = keys.at(BATCH_SIZE - 1);
    } while (last !== undefined);
  }
}

/** How many of the first documents go in one push. A large one goes alone. */
function fitting(outgoing: readonly Outgoing[]): number {
  let room = PUSH_LENGTH;
  const over = outgoing.findIndex(
    ({ place, length }) => (room -= length + 2 * place.id.length + ENVELOPE_LENGTH) < 0,
  );
  return over < 0 ? outgoing.length : over || 1;
}
