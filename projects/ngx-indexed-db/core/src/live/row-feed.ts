import { Observable, Subscription } from 'rxjs';
import { keyId, KeyId } from '../query/key-text';
import { Key } from '../query/keys';
import { RowImage } from '../transaction/write-log';
import { touchedBy } from './touched';
import { RowState, Watcher } from './watcher';

/** What a feed needs of the hub. */
export interface FeedSource {
  /** Reads rows in one transaction. */
  read(store: string, keys: readonly Key[]): Observable<RowImage[]>;
  /** Calls back once every commit to the store that has happened so far has been heard of. */
  whenHeard(store: string, callback: () => void): void;
  /** Lets the watchers act on what they have been told. */
  refresh(): void;
  /** Does so a little later, as commits keep coming. */
  refreshLater(): void;
}

/** A row read by its key costs about as much as this many read afresh: more in Firefox, fewer in Chromium. */
const LOOKUP_COST = 7;

/** Up to this many keys are looked up however small the answers are. */
const FEW_KEYS = 100;

/**
 * How often the rows are read while other commits keep touching them, before the queries read
 * afresh.
 */
const MAX_TRIES = 3;

/**
 * Brings the rows that commits wrote to the live queries of one store. A write never reads on their
 * behalf, as a row that cannot be read would fail it. So where a commit leaves only keys, the rows are
 * read afterwards.
 */
export class RowFeed {
  readonly watchers = new Set<Watcher>();
  readonly #store: string;
  readonly #source: FeedSource;
  /** The keys of each commit that has not been passed on. */
  #pending: (readonly Key[])[] = [];
  #fetching = false;
  #read?: Subscription;

  constructor(store: string, source: FeedSource) {
    this.#store = store;
    this.#source = source;
  }

  /** Takes a commit, with the rows themselves where those are known to be the latest. */
  add(keys: readonly Key[], rows?: readonly RowState[]): void {
    const watchers = [...this.watchers];
    const touched = touchedBy(keys);
    const direct = rows && !this.#pending.length && !this.#busy;
    const latest = direct && [...new Map(rows.map((row) => [keyId(row.key), row])).values()];
    if (!latest) this.#pending.push(keys);
    for (const watcher of watchers) {
      watcher.expect(touched);
      if (latest) watcher.patch(latest);
    }
  }

  /** Begins to read the rows of the commits so far. */
  start(): void {
    if (this.#pending.length && !this.#busy) this.#fetch(new Map(), MAX_TRIES);
  }

  /** A read that nobody wants must not open a database that has been deleted since. */
  stop(): void {
    this.#read?.unsubscribe();
  }

  get #busy(): boolean {
    return this.#fetching || [...this.watchers].some((watcher) => watcher.cost && watcher.reading);
  }

  #fetch(wanted: Map<KeyId, Key>, tries: number): void {
    for (const key of this.#pending.splice(0).flatMap((keys) => keys)) wanted.set(keyId(key), key);
    const keys = [...wanted.values()];
    const audience = Array.from(this.watchers, (watcher) => ({ watcher, reads: watcher.reads }));
    const end = (images?: RowImage[]): void => {
      const rows = images?.map((image, i) => ({ key: keys[i], image }));
      this.#fetching = false;
      for (const { watcher, reads } of audience) {
        // A fresh read that began later has seen all of this.
        if (watcher.reads === reads) watcher.patch(rows);
      }
      // What is known is shown now, or a stream of commits would keep it back for ever.
      const late = this.#pending.splice(0);
      this.#source.refresh();
      if (!late.length) return;
      this.#pending = late;
      const touched = touchedBy(late.flatMap((keys) => keys));
      for (const watcher of this.watchers) if (watcher.cost) watcher.expect(touched);
      this.#source.refreshLater();
    };

    const freshReads = audience.reduce((sum, { watcher }) => sum + watcher.cost, 0);
    if (!tries || !freshReads || (keys.length - FEW_KEYS) * LOOKUP_COST > freshReads) return end();
    this.#fetching = true;
    this.#read = this.#source.read(this.#store, keys).subscribe({
      next: (images) => {
        this.#source.whenHeard(this.#store, () => {
          // The read may have seen later commits. It must then hold all of their rows, or none.
          const late = this.#pending.flatMap((keys) => keys).map((key) => wanted.has(keyId(key)));
          if (late.includes(true) && late.includes(false)) this.#fetch(wanted, tries - 1);
          else end(images);
        });
      },
      error: () => end(),
    });
  }
}
