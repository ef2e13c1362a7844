import { SyncPage } from '../backends/sync-backend';
import { ahead, Overtaken, Pass } from '../loop/pass';
import { narrowDown } from '../replica/narrow-down';
import { SyncError } from '../sync-error';
import { Incoming, readPage } from './read-page';
import { refill } from './refill';
import { storeIncoming, Tally } from './store-incoming';

/** Stores the server's changes a page at a time, and gives the checkpoint after them. */
export async function pull(pass: Pass): Promise<string> {
  const { round, transact, state } = pass;
  const { server, replica } = round;
  let { checkpoint, epoch } = state;
  let next: Promise<SyncPage> | undefined = server.pull(checkpoint);
  while (next) {
    const page: SyncPage = await next;
    if (epoch !== undefined && page.epoch !== epoch) {
      await round.startOver(pass);
      throw new Overtaken();
    }
    const moved: boolean = page.checkpoint !== checkpoint;
    // The server works on the next page while this one is stored.
    next = page.more && moved ? ahead(server.pull(page.checkpoint)) : undefined;
    if (moved || page.records.length || page.epoch !== epoch) await storePage(pass, page);
    ({ checkpoint, epoch } = page);
  }
  if (state.refilling) {
    for (const store of replica.stores) await refill(transact, store);
    await transact([], (books) => books.save({ refilling: false }));
  }
  return checkpoint!;
}

async function storePage({ round, transact }: Pass, page: SyncPage): Promise<void> {
  const { replica, server } = round;
  const { incoming, strays } = readPage(replica, page.records);
  const problems = strays.map((id) => `${id.slice(0, 100)} (it is of no synced store)`);

  const commit = async (part: readonly Incoming[]): Promise<void> => {
    const stores = replica.stores.filter((store) => part.some((each) => each.store === store));
    const tally: Tally = { pulled: 0, problems: [] };
    await transact(stores, async (books) => {
      const { checkpoint, epoch } = page;
      const isLast = part.at(-1)?.place === incoming.at(-1)?.place;
      books.save({ backend: server.backend.id, epoch, ...(isLast && { checkpoint }) });
      for (const store of stores) {
        await storeIncoming(
          books,
          store,
          part.filter((each) => each.store === store),
          tally,
        );
      }
    });
    problems.push(...tally.problems);
    if (tally.pulled) round.count(tally.pulled, 0);
  };
  await narrowDown(incoming, commit, ({ store, place, version }, problem) =>
    commit([{ store, place, version, problem, skipped: true }]),
  );

  if (!problems.length) return;
  const message = `Sync passed over ${problems.length} of the server's documents: ${problems.slice(0, 5).join(', ')}.`;
  replica.engine.environment.host.report(new SyncError('failed', message));
}
