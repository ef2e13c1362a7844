import { Observable } from 'rxjs';
import { Key } from '../query/keys';
import { holdsOpaque } from '../store/holds-opaque';
import { Environment, Host } from '../transaction/environment';
import { CommitListener, RowImage, RowWrite, WriteLog } from '../transaction/write-log';
import { Announcer, BURST_INTERVAL } from './announcer';
import { Channel } from './channel';
import { ComingCommits } from './coming-commits';
import { ANY_CHANGE, Message } from './message';
import { FeedSource, RowFeed } from './row-feed';
import { Touched } from './touched';
import { RowState, Watcher } from './watcher';

/** What the hub needs of its database. */
export interface HubSource {
  /** Whether a transaction that can write is running. */
  writing(): boolean;
  /** Gives the database a chance to end its live queries, before they read. */
  beforeReads(): void;
  read(store: string, keys: readonly Key[]): Observable<RowImage[]>;
}

/** Carries commits to live queries: this service's directly, and others' over the channel. */
export class LiveHub implements CommitListener, FeedSource {
  /** Whether the page has gone away, for now or for good. */
  hidden = false;
  readonly #host: Host;
  readonly #source: HubSource;
  readonly #channel: Channel;
  readonly #watchers = new Set<Watcher>();
  readonly #feeds = new Map<string, RowFeed>();
  readonly #coming = new ComingCommits();
  readonly #announcer = new Announcer((message) => this.#post(message));
  #timer?: ReturnType<typeof setTimeout>;
  /**
   * The application counts as busy from a commit until live queries have acted on it. This is set
   * for that time, and ends it.
   */
  #endBusy?: () => void;
  /** Whether a tab of the first release has been heard. It reports its commits late, and unannounced. */
  #hearsLate = false;
  #destroyed = false;

  constructor({ database, host }: Environment, source: HubSource) {
    this.#host = host;
    this.#source = source;
    this.#channel = new Channel(database);
  }

  add(watcher: Watcher): void {
    this.#watchers.add(watcher);
    for (const store of watcher.stores) {
      if (!this.#feeds.has(store)) this.#feeds.set(store, new RowFeed(store, this));
      this.#feeds.get(store)!.watchers.add(watcher);
    }
    if (this.#destroyed) watcher.end();
    else this.#listen();
  }

  remove(watcher: Watcher): void {
    if (!this.#watchers.delete(watcher)) return;
    for (const store of watcher.stores) {
      const feed = this.#feeds.get(store);
      if (!feed?.watchers.delete(watcher) || feed.watchers.size) continue;
      feed.stop();
      this.#feeds.delete(store);
    }
    if (!this.#watchers.size) this.#channel.close();
    // The others may have been waiting for its read.
    else if (watcher.reading) this.refreshLater(0);
  }

  isWatched(store: string): boolean {
    return this.#feeds.has(store);
  }

  committing(log: WriteLog): void {
    this.#announcer.committing(log);
  }

  ended(log: WriteLog, committed: boolean): void {
    for (const [store, rows] of committed ? log.writes : []) {
      const keys = rows?.map((row) => row.key as Key) ?? null;
      this.#announcer.wrote(store, keys);
      if (!this.isWatched(store)) continue;
      // A row that was made from another tab's commit would show a part of that.
      const known = log.blind && !this.#coming.forStore(store).length && rows?.every(isAsStored);
      this.refreshLater();
      this.#tell(store, keys, known ? (rows as RowState[]) : undefined);
    }
    this.#announcer.ended(log);
    if (this.hidden || !committed) this.#announcer.report();
  }

  afterCommit(): void {
    if (this.#source.writing()) return;
    if (this.#endBusy) this.refresh();
    else this.#announcer.report();
  }

  /** Any row may have changed. With `here`, this connection did it, and other tabs do not know. */
  invalidate(here: boolean): void {
    if (here) this.#post(ANY_CHANGE);
    this.#invalidate(undefined, null, here);
  }

  read(store: string, keys: readonly Key[]): Observable<RowImage[]> {
    return this.#source.read(store, keys);
  }

  whenHeard(store: string, callback: () => void): void {
    const endBusy = this.#host.busy();
    this.#host.outside(() => {
      this.#channel.drain(() => {
        this.#coming.after(store, () => {
          if (this.#hearsLate) this.#invalidate(store, []);
          callback();
          endBusy();
        });
      });
    });
  }

  refresh(): void {
    const endBusy = this.#endBusy;
    clearTimeout(this.#timer);
    this.#timer = this.#endBusy = undefined;
    this.#source.beforeReads();
    if (!this.hidden && this.#watchers.size) {
      for (const feed of this.#feeds.values()) feed.start();
      // All answers arrive in one change detection.
      this.#host.inside(() => {
        for (const watcher of [...this.#watchers]) watcher.refresh();
      });
    }
    endBusy?.();
  }

  refreshLater(delay = BURST_INTERVAL): void {
    if (this.hidden || !this.#watchers.size) return;
    this.#endBusy ??= this.#host.busy();
    this.#timer ??= this.#host.outside(() =>
      setTimeout(() => {
        this.refresh();
      }, delay),
    );
  }

  /** Says that a watcher's read has ended, which the feeds of its stores wait for. */
  readEnded({ stores }: Watcher): void {
    if (!this.#endBusy) for (const store of stores) this.#feeds.get(store)?.start();
  }

  /** The page is going away or into the back/forward cache, where a message would evict it. */
  hide(): void {
    this.hidden = true;
    this.refresh();
    this.#announcer.report();
    this.#channel.close();
  }

  show(): void {
    this.hidden = false;
    this.#listen();
    this.#invalidate(undefined, null);
  }

  destroy(): void {
    this.#destroyed = true;
    for (const watcher of this.#watchers) watcher.end();
    this.hide();
  }

  #post(message: Message): void {
    this.#channel.post(message);
    if (this.hidden) this.#channel.close();
  }

  #listen(): void {
    if (this.hidden || !this.#watchers.size) return;
    this.#channel.listen((message) => {
      this.#receive(message);
    });
  }

  #receive({ stores, coming, ended }: Message): void {
    for (const [id, names] of coming ?? []) {
      this.#coming.add(id, names, () => {
        for (const store of names) this.#invalidate(store, null);
      });
    }
    this.#hearsLate ||= !ended && !!stores?.length;
    if (!stores) this.#invalidate(undefined, null);
    else if (!ended) for (const [store, touched] of stores) this.#invalidate(store, touched);
    for (const [id, written] of ended ?? []) {
      for (const [store, keys] of written) this.#tell(store, keys);
      this.#coming.end(id);
      if (written.size && !this.#endBusy) this.refresh();
    }
  }

  /** Passes a commit to the feed of its store. Without keys, the live queries read afresh. */
  #tell(store: string, keys: readonly Key[] | null, rows?: readonly RowState[]): void {
    if (keys) this.#feeds.get(store)?.add(keys, rows);
    else this.#invalidate(store, null);
  }

  /** Without a store, for all of them. */
  #invalidate(store: string | undefined, touched: Touched, beforeReads?: boolean): void {
    const watchers = store === undefined ? this.#watchers : this.#feeds.get(store)?.watchers;
    for (const watcher of watchers ?? []) watcher.invalidate(touched, beforeReads);
    if (watchers) this.refreshLater(0);
  }
}

/** Whether the row that was written can stand for the stored one, so that it need not be read back. */
function isAsStored({ image }: RowWrite): boolean {
  try {
    return !!image && !holdsOpaque(image);
  } catch {
    // It is nested too deep to tell.
    return false;
  }
}
