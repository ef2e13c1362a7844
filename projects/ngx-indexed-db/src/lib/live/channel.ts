import { Touched } from './change';

/** The stores that commits changed, or `null` for all of them. */
export type Notice = ReadonlyMap<string, Touched> | null;

const FORMAT = 1;

/** Tells the other tabs, workers and services of this origin about commits to one database. */
export class Channel {
  readonly #name: string;
  #listening?: BroadcastChannel;

  constructor(database: string) {
    this.#name = `ngx-indexed-db:${database}`;
  }

  listen(onNotice: (notice: Notice) => void): void {
    const channel = (this.#listening ??= this.#open());
    if (!channel) return;
    channel.onmessage = channel.onmessageerror = ({ data }) => {
      onNotice(parse(data));
    };
  }

  close(): void {
    this.#listening?.close();
    this.#listening = undefined;
  }

  post(notice: Notice): void {
    const channel = this.#listening ?? this.#open();
    channel?.postMessage({ format: FORMAT, stores: notice && [...notice] });
    if (!this.#listening) channel?.close();
  }

  #open(): BroadcastChannel | undefined {
    try {
      return new BroadcastChannel(this.#name);
    } catch {
      // Where it is missing or forbidden, live queries follow this service's commits alone.
      return undefined;
    }
  }
}

/** Another release may speak another format. Then all that is known is that something changed. */
function parse(data: unknown): Notice {
  const { format, stores } = Object(data) as { format?: unknown; stores?: unknown };
  const known =
    format === FORMAT &&
    Array.isArray(stores) &&
    stores.every(
      (entry: unknown) =>
        Array.isArray(entry) &&
        typeof entry[0] === 'string' &&
        (entry[1] === null || Array.isArray(entry[1])),
    );
  return known ? new Map(stores as [string, Touched][]) : null;
}
