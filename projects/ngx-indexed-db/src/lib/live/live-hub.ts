import { DatabaseListener } from '../connection/database';
import { Environment, Host } from '../transaction/environment';
import { Writes } from '../transaction/write-log';
import { Change, mergeTouched, toChange, Touched } from './change';
import { Channel, Notice } from './channel';

/** A live query, as the hub sees it. */
export interface Watcher {
  readonly stores: readonly string[];
  /** Takes note of a commit. */
  change(change: Change): void;
  /** Acts on the commits noted so far. */
  refresh(): void;
  /** Completes for good. */
  end(): void;
}

/** While commits keep coming, answers and other tabs are brought up to date this often, in ms. */
const BURST_INTERVAL = 50;

/** Carries commits to live queries: this service's directly, and others' over the channel. */
export class LiveHub implements DatabaseListener {
  /** Whether more commits are likely to follow at once. */
  expectsMore: () => boolean = () => false;
  /** Whether the page has gone away, for now or for good. */
  hidden = false;
  readonly #host: Host;
  readonly #channel: Channel;
  readonly #watchers = new Set<Watcher>();
  /** What the other tabs have yet to hear. */
  #unsent?: Map<string, Touched> | null;
  #timer?: ReturnType<typeof setTimeout>;
  /** Ends the busy spell that lasts from a commit until live queries have acted on it. */
  #idle?: () => void;
  #destroyed = false;

  constructor({ database, host }: Environment) {
    this.#host = host;
    this.#channel = new Channel(database);
  }

  add(watcher: Watcher): void {
    this.#watchers.add(watcher);
    if (this.#destroyed) watcher.end();
    else this.#listen();
  }

  remove(watcher: Watcher): void {
    this.#watchers.delete(watcher);
    if (!this.#watchers.size) this.#channel.close();
  }

  isWatched(store: string): boolean {
    for (const watcher of this.#watchers) if (watcher.stores.includes(store)) return true;
    return false;
  }

  committed(writes: Writes): void {
    for (const [store, rows] of writes) {
      const change = toChange(rows);
      this.#tell(store, change);
      if (this.#unsent === null) continue;
      const unsent = (this.#unsent ??= new Map<string, Touched>());
      const earlier = unsent.get(store);
      unsent.set(
        store,
        earlier === undefined ? change.touched : mergeTouched(earlier, change.touched),
      );
    }
    this.#schedule();
  }

  invalidate(here: boolean): void {
    if (here) this.#unsent = null;
    this.#receive(null, here);
  }

  /** The page is going away or into the back/forward cache, where a message would evict it. */
  hide(): void {
    this.hidden = true;
    this.#flush();
    this.#channel.close();
  }

  show(): void {
    this.hidden = false;
    this.#listen();
    this.#receive(null);
  }

  destroy(): void {
    this.#destroyed = true;
    for (const watcher of this.#watchers) watcher.end();
    this.hide();
  }

  #listen(): void {
    if (this.hidden || !this.#watchers.size) return;
    this.#channel.listen((notice) => {
      this.#receive(notice);
    });
  }

  #receive(notice: Notice, beforeReads?: boolean): void {
    if (notice) for (const [store, touched] of notice) this.#tell(store, { touched });
    else for (const watcher of this.#watchers) watcher.change({ touched: null, beforeReads });
    this.#schedule();
  }

  #tell(store: string, change: Change): void {
    for (const watcher of this.#watchers) {
      if (watcher.stores.includes(store)) watcher.change(change);
    }
  }

  /** Waits one task, in which a writer shows whether it has more to write. */
  #schedule(): void {
    const flush = (): void => {
      this.#flush();
    };
    // A page that is going away may never run a timer.
    if (this.hidden) flush();
    else {
      this.#idle ??= this.#host.busy();
      this.#timer ??= setTimeout(() => {
        if (this.expectsMore()) this.#timer = setTimeout(flush, BURST_INTERVAL);
        else flush();
      });
    }
  }

  #flush(): void {
    const idle = this.#idle;
    clearTimeout(this.#timer);
    this.#timer = this.#idle = undefined;
    if (this.#unsent !== undefined) this.#channel.post(this.#unsent);
    this.#unsent = undefined;
    if (!this.hidden && this.#watchers.size) {
      // All answers arrive in one change detection.
      this.#host.inside(() => {
        for (const watcher of [...this.#watchers]) watcher.refresh();
      });
    }
    idle?.();
  }
}
