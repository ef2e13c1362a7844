import { pull } from '../pull/pull';
import { forgetServer } from '../pull/refill';
import { push } from '../push/push';
import { Replica } from '../replica/replica';
import { SyncProgress } from '../sync';
import { SyncError } from '../sync-error';
import { Overtaken, Pass, startPass } from './pass';
import { Server } from './server';

/** How often a row is pushed on one version, before the conflict counts as one that no pull will explain. */
const MAX_TRIES = 3;

/** Pulls, merges and pushes, until all that was pending has been answered. */
export class Round {
  progress: SyncProgress = { pulled: 0, pushed: 0 };
  readonly #onProgress: (progress: SyncProgress) => void;
  readonly #conflicts = new Map<string, { readonly version?: string; readonly tries: number }>();
  #mostTries = 0;
  #restarts = 0;

  constructor(
    readonly replica: Replica,
    readonly server: Server,
    onProgress: (progress: SyncProgress) => void,
  ) {
    this.#onProgress = onProgress;
  }

  /** Gives the checkpoint that it has reached. */
  async run(): Promise<string> {
    for (;;) {
      try {
        const pass = await startPass(this);
        const checkpoint = await pull(pass);
        this.#mostTries = 0;
        if (!(await push(pass))) return checkpoint;
        if (this.#mostTries >= MAX_TRIES) await this.startOver(pass);
        // The feed may only be late.
        else if (this.#mostTries > 1) await this.server.pause(500);
      } catch (error) {
        if (!(error instanceof Overtaken)) throw error;
      }
    }
  }

  count(pulled: number, pushed: number): void {
    const old = this.progress;
    this.#onProgress(
      (this.progress = { pulled: old.pulled + pulled, pushed: old.pushed + pushed }),
    );
  }

  /** Notes a conflict. Returns false if it is hopeless, as even a pull of everything has not helped. */
  noteConflict(id: string, version: string | undefined): boolean {
    const last = this.#conflicts.get(id);
    const tries = last && last.version === version ? last.tries + 1 : 1;
    this.#conflicts.set(id, { version, tries });
    if (tries >= MAX_TRIES && this.#restarts) return false;
    this.#mostTries = Math.max(this.#mostTries, tries);
    return true;
  }

  /** The server is not as this device thought, so the next pass pulls everything. */
  async startOver({ transact }: Pass): Promise<void> {
    if (++this.#restarts > MAX_TRIES) {
      throw new SyncError('failed', "The server's epoch keeps changing.");
    }
    await transact([], (books) => forgetServer(books, this.server.backend.id));
  }
}
