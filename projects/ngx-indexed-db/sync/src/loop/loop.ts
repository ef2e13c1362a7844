import { ObjectStore } from 'ngx-indexed-db/core';
import {
  catchError,
  concatMap,
  delay,
  distinctUntilChanged,
  EMPTY,
  filter,
  firstValueFrom,
  fromEvent,
  map,
  merge,
  NEVER,
  Observable,
  of,
  ReplaySubject,
  startWith,
  Subject,
  switchMap,
  takeUntil,
  tap,
  timer,
} from 'rxjs';
import { SyncBackend } from '../backends/sync-backend';
import { forgetServer } from '../pull/refill';
import { hasRows } from '../replica/batches';
import { Replica } from '../replica/replica';
import { persistently, watchDevice } from '../replica/watch';
import { SyncProgress, SyncStatus } from '../sync';
import { LoginError, SyncError, toSyncError } from '../sync-error';
import { Election, isHidden, Report } from './election';
import { Round } from './round';
import { Server } from './server';

/** What the application is shown of a loop. */
export interface Standing {
  readonly status: SyncStatus;
  readonly progress: SyncProgress;
  readonly error?: SyncError;
}

export const NO_PROGRESS: SyncProgress = { pulled: 0, pushed: 0 };

/** The longest time between two rounds, in ms. It also ends a long poll that has gone silent. */
const POLL_INTERVAL = 30_000;

const MAX_BACKOFF = 60_000;

/** How long writes are gathered before a round, in ms. */
const GATHER = 50;

/** Why a round begins: it is due, the backend has told of news, or its wake-up has failed. */
type Cause = 'due' | 'rumour' | 'broken';

/** Runs rounds between one local database and one backend: while this tab leads, or when asked to. */
export class Loop {
  readonly #replica: Replica;
  readonly #server: Server;
  readonly #show: (standing: Standing) => void;
  readonly #ended = new ReplaySubject<void>(1);
  readonly #nudges = new Subject<void>();
  readonly #callers: { resolve(): void; reject(error: unknown): void }[] = [];
  #standing: Standing = { status: 'syncing', progress: NO_PROGRESS };
  #election?: Election;
  #over = false;
  #nudged = false;
  #wantsToLead = false;
  #hasTried = false;
  /** Why this tab's last round failed. */
  #failure?: SyncError;
  #checkpoint?: string;
  /** The rounds in a row that failed, or that followed a wake-up which failed or meant nothing. */
  #fruitless = 0;

  /** `refresh` gives the owner a chance to end the loop, if the user or the backend has changed. */
  constructor(
    replica: Replica,
    readonly backend: SyncBackend,
    refresh: () => void,
    show: (standing: Standing) => void,
  ) {
    this.#replica = replica;
    this.#show = show;
    this.#server = new Server(backend, this.#ended, () => {
      refresh();
      if (this.#over) throw switchedOff();
    });
  }

  start(): void {
    const { stores } = this.#replica;
    const present = merge(
      on('pagehide', 'freeze').pipe(map(() => false)),
      on('pageshow', 'resume').pipe(map(() => true)),
    ).pipe(startWith(true), distinctUntilChanged());
    const elections = watchDevice(this.#replica).pipe(
      // Tabs with other code or another backend cannot stand in for this one.
      switchMap((device) =>
        this.#stand(String([device, this.backend.id, ...stores.map((store) => store.rowVersion)])),
      ),
      tap({
        error: (error: unknown) => {
          // That this tab cannot use the database says nothing of the others.
          this.#leaveElection();
          this.#fail(toSyncError(error));
        },
      }),
      persistently,
    );
    merge(
      present.pipe(switchMap((here) => (here ? elections : EMPTY))),
      on('online').pipe(tap(() => this.#nudge())),
      on('visibilitychange').pipe(tap(() => this.#election?.check())),
    )
      .pipe(takeUntil(this.#ended))
      .subscribe();
    void this.#run();
  }

  /** Resolves after a whole round that began after the call. */
  syncNow(): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#over) return reject(switchedOff());
      this.#callers.push({ resolve, reject });
      // This tab may have the newer login, and its outcome is to be every tab's status.
      this.#wantsToLead = !this.#election;
      this.#election?.lead();
      this.#nudge();
    });
  }

  async resync(): Promise<void> {
    await this.#replica.transact([], (books) => forgetServer(books, this.backend.id));
    return this.syncNow();
  }

  end(): void {
    this.#over = true;
    this.#ended.next();
    for (const caller of this.#callers.splice(0)) caller.reject(switchedOff());
  }

  /** Takes part in an election for as long as it is subscribed to. */
  #stand(name: string): Observable<never> {
    return new Observable(() =>
      this.#replica.engine.environment.host.outside(() => {
        const election = new Election(name, {
          changed: () => this.#nudge(),
          heard: (report) => this.#hear(report),
          current: () => {
            const { error, ...rest } = this.#standing;
            return { ...rest, error: error && { message: error.message, code: error.code } };
          },
        });
        this.#election = election;
        if (this.#wantsToLead) election.lead();
        this.#wantsToLead = false;
        return () => this.#leaveElection();
      }),
    );
  }

  #leaveElection(): void {
    this.#election?.leave();
    this.#election = undefined;
    this.#nudge();
  }

  #hear({ status, progress, error }: Report): void {
    // This tab may be the one in which the user has just logged in again, or which was reloaded.
    const stuck = status === 'unauthorized' || status === 'outdated';
    if (stuck && !this.#hasTried && !isHidden()) return this.#election?.lead();
    const own =
      error &&
      Object.assign(new SyncError(status as 'failed', error.message), { code: error.code });
    const same =
      error?.message === this.#standing.error?.message && status === this.#standing.status;
    this.#failure = status === 'unauthorized' ? this.#failure : undefined;
    this.#show((this.#standing = { status, progress, error: same ? this.#standing.error : own }));
  }

  #nudge(): void {
    this.#nudged = true;
    this.#nudges.next();
  }

  async #run(): Promise<void> {
    let cause: Cause = 'due';
    while (!this.#over) {
      this.#nudged = false;
      if (this.#callers.length || (this.#election?.leading && (await this.#mayTry()))) {
        await this.#round(cause);
      }
      cause = this.#nudged ? 'due' : await firstValueFrom(this.#rest());
    }
  }

  /** Trying a refused login again and again would get the account locked. */
  async #mayTry(): Promise<boolean> {
    const failure = this.#failure;
    if (failure?.status !== 'unauthorized') return failure?.status !== 'outdated';
    if (!(failure instanceof LoginError)) return false;
    const may = await this.#server.ask(async () => failure.mayTryAgain()).catch(() => false);
    if (!may) this.#fruitless++;
    return may;
  }

  async #round(cause: Cause): Promise<void> {
    const callers = this.#callers.splice(0);
    this.#hasTried = true;
    if (callers.length) this.#set({ status: 'syncing', progress: NO_PROGRESS });
    const round = new Round(this.#replica, this.#server, (progress) =>
      this.#set({ status: 'syncing', progress }),
    );
    try {
      const checkpoint = await round.run();
      const inVain = cause === 'broken' || (cause === 'rumour' && checkpoint === this.#checkpoint);
      this.#fruitless = inVain ? this.#fruitless + 1 : 0;
      this.#checkpoint = checkpoint;
      this.#server.resetPatience();
      this.#failure = undefined;
      this.#set({ status: 'synced', error: undefined });
      for (const caller of callers) caller.resolve();
    } catch (thrown) {
      const error = this.#over ? switchedOff() : toSyncError(thrown);
      // A tab that has lost the lead does not show its failure, so it must not be stopped by it later.
      this.#failure = this.#election?.leading === false ? undefined : error;
      this.#fruitless++;
      this.#fail(error);
      for (const caller of callers) caller.reject(error);
    }
  }

  /** Emits when the next round is due. */
  #rest(): Observable<Cause> {
    const { db, stores } = this.#replica;
    const causes: Observable<unknown>[] = [this.#nudges, this.#ended];
    let rumours: Observable<Cause> = NEVER;
    const backoff = Math.min(MAX_BACKOFF, 500 * 2 ** this.#fruitless) * (0.5 + Math.random() / 2);
    if (this.#election?.leading && this.#failure) {
      causes.push(timer(backoff));
    } else if (this.#election?.leading) {
      const edits = db.watch<boolean[]>(
        stores.map(({ outbox }) => outbox),
        (...outboxes: ObjectStore[]) => Promise.all(outboxes.map(hasRows)),
      );
      causes.push(
        timer(POLL_INTERVAL),
        edits.pipe(
          filter((each) => each.includes(true)),
          delay(GATHER),
          catchError(() => EMPTY),
        ),
      );
      const checkpoint = this.#checkpoint;
      if (this.backend.changed && checkpoint !== undefined) {
        // A wake-up that fails, or comes at once and means nothing, must not become a busy loop.
        rumours = (this.#fruitless ? timer(backoff) : of(0)).pipe(
          concatMap(() =>
            this.#server.call((request) => this.backend.changed!(checkpoint, request)),
          ),
          map((): Cause => 'rumour'),
          catchError(() => of<Cause>('broken')),
        );
      }
    }
    return merge(merge(...causes).pipe(map((): Cause => 'due')), rumours);
  }

  #fail(error: SyncError): void {
    this.#set({ status: error.status, error });
  }

  #set(changes: Partial<Standing>): void {
    // A tab that has lost the lead shows what the leader says.
    if (this.#over || this.#election?.leading === false) return;
    this.#show((this.#standing = { ...this.#standing, ...changes }));
    this.#election?.publish();
  }
}

/** Events of the page. A worker has only `online`. */
function on(...types: string[]): Observable<unknown> {
  if (!('addEventListener' in globalThis)) return EMPTY;
  // Capturing, as some are fired at the document.
  return merge(...types.map((type) => fromEvent(globalThis, type, { capture: true })));
}

export function switchedOff(): SyncError {
  return new SyncError('off', 'Sync is off, or the user or the backend has changed.');
}
