import { fromEvent, Subscription } from 'rxjs';

/** What happens to a page. A worker has none of it. */
export interface PageEvents {
  /** The page is going away, and with `cached` it may come back. */
  hide(cached: boolean): void;
  /** It is back from the back/forward cache. */
  show(): void;
  freeze(): void;
  resume(): void;
}

export function followPage(events: PageEvents): Subscription {
  const subscription = new Subscription();
  const on = (type: string, listener: (event: PageTransitionEvent) => void): void => {
    // Capturing, as `freeze` is fired at the document.
    const source = fromEvent<PageTransitionEvent>(globalThis, type, { capture: true });
    subscription.add(source.subscribe(listener));
  };
  if (!('addEventListener' in globalThis)) return subscription;
  on('pagehide', ({ persisted }) => events.hide(persisted));
  on('pageshow', ({ persisted }) => persisted && events.show());
  // A listener added now runs after the page's own, which may save something.
  on('freeze', ({ target }) =>
    target?.addEventListener('freeze', () => events.freeze(), { once: true }),
  );
  on('resume', () => events.resume());
  return subscription;
}
