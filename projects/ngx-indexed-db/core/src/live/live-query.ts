import { concat, Observable, Subscriber, Subscription } from 'rxjs';
import { MAX_REOPENS } from '../connection/connection';
import { hasCode, isTransient } from '../errors';
import { Host } from '../transaction/environment';
import { Answer } from './answer';
import { LiveHub } from './live-hub';
import { mergeTouched, Touched } from './touched';
import { RowState, Watcher } from './watcher';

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
  reads = 0;
  readonly #hub: LiveHub;
  readonly #host: Host;
  readonly #answer: Answer<T>;
  readonly #subscribers = new Set<Subscriber<T>>();
  /** Those that have had no value yet. */
  readonly #newcomers = new Set<Subscriber<T>>();
  #latest: T[] = [];
  /** Whether the answer has to be read afresh. */
  #stale = true;
  /** Whether rows are on their way. */
  #expecting = false;
  /** The rows written since the subscribers were last up to date. */
  #touched: Touched = [];
  #reading?: Subscription;
  /** How many reads in a row have lost their connection. */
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

  get cost(): number {
    return this.#answer.cost();
  }

  get reading(): boolean {
    return !!this.#reading;
  }

  invalidate(touched: Touched, beforeReads?: boolean): void {
    this.#note(touched);
    this.#stale ||= !(this.#reading && beforeReads);
  }

  expect(touched: Touched): void {
    this.#note(touched);
    if (this.cost) this.#expecting = true;
    else this.#stale = true;
  }

  patch(rows: readonly RowState[] | undefined): void {
    if (!this.#expecting) return;
    this.#expecting = false;
    try {
      this.#stale ||= !rows || !this.cost || this.reading || !this.#answer.patch(rows);
    } catch {
      // A filter threw. The read that follows reports it, if the row is still there.
      this.#stale = true;
    }
  }

  refresh(): void {
    if (this.closed || this.#reading) return;
    if (this.#stale) return this.#readAfresh();
    if (this.#expecting || !(this.#behind || this.#newcomers.size)) return;
    const refill = this.#answer.refill?.();
    if (refill) this.#refill(refill);
    else this.#emit();
  }

  end(): void {
    this.#close();
    for (const subscriber of [...this.#subscribers]) subscriber.complete();
  }

  #note(touched: Touched): void {
    this.#behind = true;
    this.#touched = mergeTouched(this.#touched, touched);
  }

  #readAfresh(): void {
    this.#stale = this.#expecting = false;
    this.reads++;
    this.#read(this.#answer.read, () => {
      this.#emit();
    });
  }

  /** The rows behind a window fit it only if no other commit came between. */
  #refill(rows: Observable<unknown>): void {
    const heard = new Observable<never>((subscriber) => {
      this.#hub.whenHeard(this.stores[0], () => {
        subscriber.complete();
      });
    });
    this.#read(concat(rows, heard), () => {
      this.#stale ||= this.#expecting;
    });
  }

  #read(source: Observable<unknown>, done: () => void): void {
    const reading = (this.#reading = new Subscription());
    const end = (): void => {
      this.refresh();
      this.#hub.readEnded(this);
    };
    reading.add(
      source.subscribe({
        complete: () => {
          this.#reading = undefined;
          this.#losses = 0;
          done();
          end();
        },
        error: (error: unknown) => {
          const lost = hasCode(error, 'connection-lost');
          if (isTransient(error) || (lost && this.#losses++ < MAX_REOPENS)) {
            this.#reading = undefined;
            this.invalidate(null);
            end();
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
    this.#behind = this.#stale || this.#expecting;
    if (!this.#behind) this.#touched = [];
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
