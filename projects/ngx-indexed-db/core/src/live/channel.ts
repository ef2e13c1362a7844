import { Message, NO_CHANGE, parseMessage } from './message';

/** How long to wait for a message that is on its way, before doing without, in ms. */
export const MESSAGE_TIMEOUT = 500;

/** Connects the tabs, workers and services of this origin that use one database. */
export class Channel {
  readonly #name: string;
  readonly #echoes = new Map<number, () => void>();
  #port?: BroadcastChannel;

  constructor(database: string) {
    this.#name = `ngx-indexed-db:${database}`;
  }

  listen(onMessage: (message: Message) => void): void {
    const port = (this.#port ??= this.#open());
    if (!port) return;
    port.onmessage = port.onmessageerror = ({ data }) => {
      const message = parseMessage(data);
      if (message.echo === undefined) onMessage(message);
      else this.#echoes.get(message.echo)?.();
    };
  }

  close(): void {
    this.#port?.close();
    this.#port = undefined;
    for (const answered of this.#echoes.values()) answered();
  }

  post(message: Message): void {
    (this.#port ??= this.#open())?.postMessage(message);
  }

  /**
   * Calls back once all messages that were sent before now have arrived. Messages keep their order,
   * so it sends itself one and waits for that.
   */
  drain(done: () => void): void {
    const sender = this.#port && this.#open();
    if (!sender) return done();
    const echo = Math.random();
    const answered = (): void => {
      clearTimeout(timer);
      this.#echoes.delete(echo);
      sender.close();
      done();
    };
    const timer = setTimeout(answered, MESSAGE_TIMEOUT);
    this.#echoes.set(echo, answered);
    sender.postMessage({ ...NO_CHANGE, echo });
  }

  #open(): BroadcastChannel | undefined {
    try {
      const port: BroadcastChannel & { unref?(): void } = new BroadcastChannel(this.#name);
      // In Node.js it would keep the process running.
      port.unref?.();
      return port;
    } catch {
      // Where it is missing or forbidden, live queries follow this service's commits alone.
      return undefined;
    }
  }
}
