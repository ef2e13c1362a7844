import { Observable, Subscriber, Subscription } from 'rxjs';
import { MAX_REOPENS } from '../connection/connection';
import { hasCode } from '../errors';
import { Host } from '../transaction/environment';
import { RowWrite } from '../transaction/write-log';
import { Change, mergeTouched, Touched } from './change';
import { LiveHub, Watcher } from './live-hub';

/** What one kind of live query knows: how to read, how to follow a commit, and what to emit. */
export interface Answer<T> {
  /** Reads afresh on subscription, and completes. */
  readonly read: Observable<unknown>;
  /** Follows one commit in memory. Returns false if it cannot be sure: then `read` comes next. */
  patch(rows: readonly RowWrite[]): boolean;
  /** The values to emit: none if the answer is the same as last time. */
  take(touched: Touched): T[];
}

/** An Observable whose subscribers share one answer, kept current for as long as there is one. */
export function live<T>(
  hub: LiveHub,
  host: Host,
  stores: () => readonly string[],
  answer: () => Answer<T>,
): Observable<T> {
  let query: LiveQuery<T> | undefined;
  return new Observable((subscriber) => {
    if (subscriber.closed) return;
    host.outside(() => {
      if (!query || query.closed) query = new LiveQuery(hub, host, stores(), answer());
      query.add(subscriber);
    });
  });
}

class LiveQuery<T> implements Watcher {
  closed = false;
  readonly #hub: LiveHub;
  readonly #host: Host;
  readonly #answer: Answer<T>;
  readonly #subscribers = new Set<Subscriber<T>>();
  /** Those that have had no value yet. */
  readonly #newcomers = new Set<Subscriber<T>>();
  #latest: T[] = [];
  #stale = true;
  /** The rows written since the subscribers were last up to date. */
  #touched: Touched = [];
  #reading?: Subscription;
  #losses = 0;
  /** Whether the subscribers may be behind the database. */
  #behind = true;

  constructor(
    hub: LiveHub,
    host: Host,
    readonly stores: readonly string[],
    answer: Answer<T>,
  ) {
    this.#hub = hub;
    this.#host = host;
    this.#answer = answer;
  }

  add(subscriber: Subscriber<T>): void {
    const first = !this.#subscribers.size;
    this.#subscribers.add(subscriber);
    this.#newcomers.add(subscriber);
    subscriber.add(() => {
      this.#newcomers.delete(subscriber);
      this.#subscribers.delete(subscriber);
      if (!this.#subscribers.size) this.#close();
    });
    if (first) this.#hub.add(this);
    // While a commit is pending, a newcomer waits for it and gets no outdated value.
    if (first || !this.#behind) this.refresh();
  }

  change({ rows, touched, beforeReads }: Change): void {
    this.#behind = true;
    this.#stale ||= this.#reading ? !beforeReads : !rows || !this.#answer.patch(rows);
    this.#touched = mergeTouched(this.#touched, touched);
  }

  refresh(): void {
    if (this.closed || this.#reading) return;
    if (this.#stale) this.#read();
    else if (this.#behind || this.#newcomers.size) this.#emit();
  }

  end(): void {
    this.#close();
    for (const subscriber of [...this.#subscribers]) subscriber.complete();
  }

  #read(): void {
    const reading = (this.#reading = new Subscription());
    this.#stale = false;
    reading.add(
      this.#answer.read.subscribe({
        complete: () => {
          this.#reading = undefined;
          this.#losses = 0;
          this.#emit();
          this.refresh();
        },
        error: (error: unknown) => {
          this.#reading = undefined;
          if (hasCode(error, 'connection-lost') && this.#losses++ < MAX_REOPENS) {
            this.change({ touched: null });
            this.refresh();
          } else {
            this.#close();
            for (const subscriber of [...this.#subscribers]) subscriber.error(error);
          }
        },
      }),
    );
  }

  #emit(): void {
    const values = this.#answer.take(this.#touched);
    const audience = [...(values.length ? this.#subscribers : this.#newcomers)];
    this.#behind = this.#stale;
    if (!this.#stale) this.#touched = [];
    if (values.length) this.#latest = values;
    this.#newcomers.clear();
    this.#host.inside(() => {
      for (const subscriber of audience) for (const value of this.#latest) subscriber.next(value);
    });
  }

  #close(): void {
    this.closed = true;
    this.#reading?.unsubscribe();
    this.#hub.remove(this);
  }
}
