import { defer, firstValueFrom, Observable, takeUntil, throwError, timeout, timer } from 'rxjs';
import {
  SyncBackend,
  SyncPage,
  SyncRequest,
  SyncResult,
  SyncWrite,
} from '../backends/sync-backend';
import { messageOf, SyncError, toSyncError } from '../sync-error';

/** How long a request may take at first, in ms. */
const PATIENCE = 30_000;

/** A backend whose calls cannot hang, end with their loop, and give answers of the right shape. */
export class Server {
  readonly #ended: Observable<unknown>;
  readonly #requireWanted: () => void;
  /** It doubles with each timeout, so that a large page gets through a slow connection in the end. */
  #patience = PATIENCE;

  /** `requireWanted` ends the loop and throws, if the user or the backend has changed. */
  constructor(
    readonly backend: SyncBackend,
    ended: Observable<unknown>,
    requireWanted: () => void,
  ) {
    this.#ended = ended;
    this.#requireWanted = requireWanted;
  }

  async pull(checkpoint: string | undefined): Promise<SyncPage> {
    const page = await this.ask((request) => this.backend.pull(checkpoint, request));
    const { records, checkpoint: next } = Object(page) as Partial<SyncPage>;
    if (Array.isArray(records) && typeof next === 'string') return page;
    throw new SyncError(
      'failed',
      'The backend must pull { records, checkpoint, more }, with a string as the checkpoint.',
    );
  }

  /** Gives the answers by id. One that makes no sense is left out. */
  async push(writes: readonly SyncWrite[]): Promise<Map<string, SyncResult>> {
    const results: unknown = await this.ask((request) => this.backend.push(writes, request));
    const sound = (Array.isArray(results) ? results : []).filter(isResult);
    return new Map(sound.map((result) => [result.id, result]));
  }

  /** After a whole round, a request that hangs must not be waited for as long as in the last outage. */
  resetPatience(): void {
    this.#patience = PATIENCE;
  }

  pause(ms: number): Promise<unknown> {
    return this.#until(timer(ms));
  }

  /** Calls the backend, with a deadline. */
  ask<T>(work: (request: SyncRequest) => Promise<T>): Promise<T> {
    const late = (): Observable<never> => {
      this.#patience = Math.min(2 * this.#patience, 32 * PATIENCE);
      return throwError(() => new SyncError('offline', 'The server did not answer in time.'));
    };
    return this.#until(this.call(work).pipe(timeout({ first: this.#patience, with: late })));
  }

  /** Calls the backend on subscription, and aborts the call on unsubscription. */
  call<T>(work: (request: SyncRequest) => Promise<T>): Observable<T> {
    const requireWanted = this.#requireWanted;
    return new Observable<T>((subscriber) => {
      const controller = new AbortController();
      subscriber.add(() => controller.abort());
      const request = {
        // A backend reads it after it has waited for a login, which may be the next user's by then.
        get signal(): AbortSignal {
          requireWanted();
          return controller.signal;
        },
      };
      defer(async () => {
        requireWanted();
        try {
          return await work(request);
        } catch (cause) {
          const offline = cause instanceof TypeError;
          throw offline
            ? new SyncError('offline', messageOf(cause), { cause })
            : toSyncError(cause);
        }
      }).subscribe(subscriber);
    });
  }

  async #until<T>(source: Observable<T>): Promise<T> {
    try {
      return await firstValueFrom(source.pipe(takeUntil(this.#ended)));
    } finally {
      this.#requireWanted();
    }
  }
}

function isResult(result: unknown): result is SyncResult {
  const { status, version, reason } = Object(result) as Record<string, unknown>;
  if (status === 'stored') return typeof version === 'string';
  return status === 'conflict' || (status === 'rejected' && typeof reason === 'string');
}
