import { State } from '../replica/ledgers';
import { Transact } from '../replica/replica';
import { SyncError } from '../sync-error';
import type { Round } from './round';

/** One pull and one push of a round. It holds for as long as nobody else changes the ledgers. */
export interface Pass {
  readonly round: Round;
  /** As it was at the start. */
  readonly state: State;
  readonly transact: Transact;
}

/** What a pass has read or fetched is stale. The round starts another. */
export class Overtaken extends SyncError {
  constructor() {
    super('failed', 'Another round has changed the ledgers.');
  }
}

/** Rounds in several tabs can overlap, so correctness rests on this check and not on who leads. */
export async function startPass(round: Round): Promise<Pass> {
  const { replica, server } = round;
  const state = await replica.transact([], (books) => books.state);
  const { id } = server.backend;
  if ((state.backend ?? id) !== id) {
    throw new SyncError(
      'failed',
      `This database syncs with ${state.backend}, not ${id}. Give each user a database, or call resync() to merge it into the new one.`,
    );
  }
  const stamps = new Set([state.stamp]);
  const transact: Transact = (stores, work) =>
    replica.transact(stores, (books) => {
      const now = books.state;
      stamps.add(books.stamp);
      // With another device, the database was deleted and this very transaction has begun a new state.
      if (now.device !== state.device || !stamps.has(now.stamp)) throw new Overtaken();
      return work(books);
    });
  return { round, state, transact };
}

/** Lets work go on in the background. Whoever awaits it later gets its failure. */
export function ahead<T>(work: Promise<T>): Promise<T> {
  work.catch(() => undefined);
  return work;
}
