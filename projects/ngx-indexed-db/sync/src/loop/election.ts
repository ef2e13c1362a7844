import { SyncProgress, SyncStatus } from '../sync';

/** What the leading tab tells the others. */
export interface Report {
  readonly status: SyncStatus;
  readonly progress: SyncProgress;
  readonly error?: { readonly message: string; readonly code: string };
}

/** Without a term, it asks who leads. With a term and no report, that leader has left. */
interface Message {
  readonly term?: number;
  readonly report?: Report;
}

export interface ElectionEvents {
  /** This tab has begun or ceased to lead. */
  changed(): void;
  heard(report: Report): void;
  current(): Report;
}

/** How often a visible tab asks after the leader, and how long it waits for the answer, in ms. */
const CHECK_INTERVAL = 2000;

/** A hidden tab takes over only as the last resort. */
const HIDDEN_INTERVAL = 30_000;

/**
 * Picks the one tab that talks to the server. The leader has to answer, so a frozen one is replaced,
 * which a Web Lock would not notice. It also works over plain HTTP, where there are no Web Locks.
 */
export class Election {
  leading = false;
  readonly #events: ElectionEvents;
  readonly #channel?: BroadcastChannel & { unref?(): void };
  /** The highest term that was heard of. Its tab leads. */
  #term = 0;
  #timer?: ReturnType<typeof setTimeout>;

  constructor(name: string, events: ElectionEvents) {
    this.#events = events;
    try {
      this.#channel = new BroadcastChannel(`ngx-indexed-db-sync:1:${name}`);
      // In Node.js it would keep the process running.
      this.#channel.unref?.();
      this.#channel.onmessage = ({ data }) => this.#receive(Object(data) as Message);
    } catch {
      // Where it is missing or forbidden, each tab leads.
    }
    this.#ask(50 + 100 * Math.random());
  }

  /** Makes sure that there is a leader, as when this tab has come into view. */
  check(): void {
    if (!this.leading) this.#ask(CHECK_INTERVAL);
  }

  lead(): void {
    if (this.leading) return;
    clearTimeout(this.#timer);
    // The fraction breaks ties. The time lets a new tab outbid terms that it has not heard of yet.
    this.#term = Math.max(Date.now(), this.#term + 1) + Math.random();
    this.leading = true;
    this.publish();
    this.#events.changed();
  }

  publish(): void {
    if (this.leading) this.#post({ term: this.#term, report: this.#events.current() });
  }

  leave(): void {
    if (this.leading) this.#post({ term: this.#term });
    this.leading = false;
    clearTimeout(this.#timer);
    this.#channel?.close();
  }

  #receive({ term = 0, report }: Message): void {
    if (!term || term < this.#term) return this.publish();
    const led = this.leading;
    const hidden = isHidden();
    this.#term = term;
    this.leading = false;
    if (report) {
      this.#after(hidden ? HIDDEN_INTERVAL : CHECK_INTERVAL, () => this.check());
      this.#events.heard(report);
    } else {
      this.#after((hidden ? 200 : 0) + 100 * Math.random(), () => this.lead());
    }
    if (led) this.#events.changed();
  }

  #ask(patience: number): void {
    // Whoever answers leads, even if a higher term was heard of from a tab that has gone since.
    this.#term = 0;
    this.#post({});
    this.#after(patience, () => this.lead());
  }

  #after(ms: number, work: () => void): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(work, ms);
  }

  #post(message: Message): void {
    this.#channel?.postMessage(message);
  }
}

export function isHidden(): boolean {
  return !!(globalThis.document as Document | undefined)?.hidden;
}
