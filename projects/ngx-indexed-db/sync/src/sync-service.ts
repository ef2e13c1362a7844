import { computed, DestroyRef, effect, inject, Signal, signal } from '@angular/core';
import { InternalDatabase, keyAt } from 'ngx-indexed-db/core';
import { firstValueFrom, ignoreElements, merge, Observable, share, Subscription } from 'rxjs';
import { SyncBackend } from './backends/sync-backend';
import { placeOf } from './format/document';
import { Loop, NO_PROGRESS, Standing, switchedOff } from './loop/loop';
import { discard, dismiss, Remedy, retry } from './replica/remedies';
import { Replica } from './replica/replica';
import { Lists, persistently, watchLists } from './replica/watch';
import { Sync } from './sync';
import { badUse, SyncError } from './sync-error';

const NO_LISTS: Lists = { pending: 0, conflicts: [], rejected: [] };

/** One empty list is like another, so that a round with nothing to report sets off no effect. */
const UNLESS_EMPTY = {
  equal: (a: readonly unknown[], b: readonly unknown[]): boolean =>
    a === b || !(a.length + b.length),
};

/** Keeps one loop for the database's name and the backend as they are now, and shows it in signals. */
export class SyncService implements Sync {
  readonly #db: InternalDatabase;
  /** The backend, `undefined` for none, or why there is none. */
  readonly #backend: Signal<SyncBackend | SyncError | undefined>;
  // Each says whose it is. The effect comes a little after a change, and nothing of the last user may show.
  readonly #lastLists = signal<[name: unknown, Lists]>([undefined, NO_LISTS]);
  readonly #lastStanding = signal<[name?: unknown, backend?: unknown, Standing?]>([]);
  #replica?: Replica;
  #watching?: Subscription;
  #loop?: Loop;
  #destroyed = false;

  readonly #name = computed(() => this.#db.wiring.trackedName!());
  readonly #lists = computed(() => {
    const [name, lists] = this.#lastLists();
    return name === this.#name() ? lists : NO_LISTS;
  });
  readonly #standing = computed((): Standing => {
    const [name, backend, standing] = this.#lastStanding();
    const wanted = this.#backend();
    if (wanted instanceof SyncError) {
      return { status: 'failed', progress: NO_PROGRESS, error: wanted };
    }
    if (!wanted || !isName(this.#name())) return { status: 'off', progress: NO_PROGRESS };
    if (name === this.#name() && backend === wanted) return standing!;
    return { status: 'syncing', progress: NO_PROGRESS };
  });

  readonly pending = computed(() => this.#lists().pending);
  readonly conflicts = computed<Lists['conflicts']>(() => this.#lists().conflicts, UNLESS_EMPTY);
  readonly rejected = computed<Lists['rejected']>(() => this.#lists().rejected, UNLESS_EMPTY);
  readonly error = computed(() => this.#standing().error);
  readonly progress = computed(() => this.#standing().progress, {
    equal: (a, b) => a.pulled === b.pulled && a.pushed === b.pushed,
  });
  readonly status = computed(() => {
    const { status } = this.#standing();
    return status === 'synced' && this.pending() ? 'syncing' : status;
  });

  constructor(db: InternalDatabase, backend: Signal<SyncBackend | SyncError | undefined>) {
    this.#db = db;
    this.#backend = backend;
    if (db.wiring.silent) return;
    effect(() => {
      this.#name();
      backend();
      this.#refresh();
    });
    inject(DestroyRef).onDestroy(() => {
      this.#destroyed = true;
      this.#refresh();
    });
    this.#refresh();
  }

  syncNow(): Observable<undefined> {
    return this.#cold(false, () => this.#requireLoop().syncNow());
  }

  resync(): Observable<undefined> {
    return this.#cold(false, () => this.#requireLoop().resync());
  }

  dismiss(store: string, key: IDBValidKey): Observable<undefined> {
    return this.#remedy(dismiss, store, key);
  }

  retry(store: string, key: IDBValidKey): Observable<undefined> {
    return this.#remedy(retry, store, key);
  }

  discard(store: string, key: IDBValidKey): Observable<undefined> {
    return this.#remedy(discard, store, key);
  }

  #requireLoop(): Loop {
    if (this.#loop) return this.#loop;
    throw this.#standing().error ?? switchedOff();
  }

  #remedy(remedy: Remedy, name: string, given: unknown): Observable<undefined> {
    return this.#cold(true, () => {
      const replica = this.#replica ?? new Replica(this.#db);
      const store = replica.find(name);
      const key = keyAt(given, '');
      if (!store) throw badUse(`No synced store is named "${name}".`);
      if (key === undefined) throw badUse('Pass the store and the key of the row.');
      return replica.transact([store], (books) => remedy(books, store, placeOf(name, key)));
    });
  }

  /** Work that `writes` reports a failure that no subscriber is left to hear. A round shows its own. */
  #cold(writes: boolean, work: () => Promise<void>): Observable<undefined> {
    const { host } = this.#db.wiring;
    return new Observable((subscriber) => {
      void host.outside(async () => {
        try {
          this.#refresh();
          const replica = this.#replica;
          try {
            await work();
          } catch (error) {
            await this.#catchUp(replica).catch(() => undefined);
            throw error;
          }
          await this.#catchUp(replica);
          host.inside(() => {
            subscriber.next(undefined);
            subscriber.complete();
          });
        } catch (error) {
          if (!subscriber.closed) host.inside(() => subscriber.error(error));
          else if (writes) host.report(error);
        }
      });
    });
  }

  /** Live queries follow a commit a little later, and a caller may decide by what the signals say now. */
  async #catchUp(replica: Replica | undefined): Promise<void> {
    this.#refresh();
    if (!replica || replica !== this.#replica) return;
    // A live query would wait for as long as the database is blocked. This fails instead.
    const unavailable = replica.engine.info().pipe(ignoreElements());
    // The old live queries may never see this state, and would not tell of a return to their last one.
    const lists = merge(unavailable, this.#watch(replica));
    // The lists end with no value if the application is destroyed meanwhile.
    this.#show(replica, await firstValueFrom(lists, { defaultValue: NO_LISTS }));
  }

  /** Catches up with the name and the backend. Every step of a loop begins with this. */
  #refresh(): void {
    const db = this.#db;
    db.wiring.host.outside(() => {
      const name = this.#name();
      const engine = isName(name) && !this.#destroyed && !db.wiring.silent ? db.engine : undefined;
      const backend = engine && this.#backend();
      const moved = engine !== this.#replica?.engine;
      if (moved || backend !== this.#loop?.backend) {
        this.#loop?.end();
        this.#loop = undefined;
      }
      if (moved) {
        this.#watching?.unsubscribe();
        this.#replica = engine && new Replica(db);
        if (this.#replica) {
          this.#show(this.#replica, NO_LISTS);
          this.#watch(this.#replica);
        }
      }
      if (this.#loop || !backend || backend instanceof SyncError) return;
      this.#lastStanding.set([]);
      this.#loop = new Loop(
        this.#replica!,
        backend,
        () => this.#refresh(),
        (standing) => this.#lastStanding.set([name, backend, standing]),
      );
      this.#loop.start();
    });
  }

  /** Follows the lists with new live queries, and gives those. */
  #watch(replica: Replica): Observable<Lists> {
    const old = this.#watching;
    const lists = watchLists(replica).pipe(share());
    this.#watching = persistently(lists).subscribe((each) => this.#show(replica, each));
    // Only now, or the channel to other tabs could close in between.
    old?.unsubscribe();
    return lists;
  }

  #show(replica: Replica, lists: Lists): void {
    if (replica === this.#replica) {
      this.#lastLists.set([replica.engine.environment.database, lists]);
    }
  }
}

function isName(name: unknown): boolean {
  return typeof name === 'string' && !!name;
}
