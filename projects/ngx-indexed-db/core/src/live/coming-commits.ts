import { MESSAGE_TIMEOUT } from './channel';

interface Span {
  readonly stores: readonly string[];
  readonly timer: ReturnType<typeof setTimeout>;
  readonly waiting: (() => void)[];
}

/** The commits that other tabs have announced, and not yet reported. */
export class ComingCommits {
  readonly #spans = new Map<number, Span>();

  /** The other tab may die before it reports. Then `onSilence` is called. */
  add(id: number, stores: readonly string[], onSilence: () => void): void {
    const timer = setTimeout(() => {
      onSilence();
      this.end(id);
    }, MESSAGE_TIMEOUT);
    this.#spans.set(id, { stores, timer, waiting: [] });
  }

  end(id: number): void {
    const span = this.#spans.get(id);
    this.#spans.delete(id);
    clearTimeout(span?.timer);
    for (const callback of span?.waiting ?? []) callback();
  }

  forStore(store: string): Span[] {
    return [...this.#spans.values()].filter((span) => span.stores.includes(store));
  }

  /** Calls back once those that are coming to a store now have been reported. */
  after(store: string, callback: () => void): void {
    const spans = this.forStore(store);
    let left = spans.length;
    if (!left) callback();
    for (const { waiting } of spans) {
      waiting.push(() => {
        if (!--left) callback();
      });
    }
  }
}
