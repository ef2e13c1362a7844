import { EMPTY, Observable } from 'rxjs';
import { IndexedDBStatus } from '../connection/connection';
import { Callback, checkNames, Database } from '../connection/database';
import { Definition } from '../connection/definition';
import { Environment } from '../transaction/environment';
import { callbackAnswer } from './answers';
import { LiveHub } from './live-hub';
import { Answer, live } from './live-query';
import { LiveStore } from './live-store';

/** A database with live queries, tied to the life of the page. */
export class LiveDatabase extends Database {
  readonly #hub: LiveHub;
  readonly #silent: boolean;

  /** With `silent`, as on the server, live queries complete without a value. */
  constructor(
    definition: Definition,
    environment: Environment,
    status: (status: IndexedDBStatus) => void,
    silent: boolean,
  ) {
    const hub = new LiveHub(environment);
    super(definition, environment, hub, status);
    hub.expectsMore = () => this.writing;
    this.#hub = hub;
    this.#silent = silent;
    this.#followPage('addEventListener');
  }

  store(name: string): LiveStore {
    return new LiveStore(this.runner(name), (answer) => this.#live(() => [name], answer));
  }

  watch(names: string | readonly string[], callback: Callback): Observable<unknown> {
    const stores = (): string[] => checkNames(typeof names === 'string' ? [names] : names);
    return this.#live(stores, () =>
      callbackAnswer(this.transaction(stores(), callback, 'readonly')),
    );
  }

  /** Ends the live queries, lets running work end, and then closes the connection. */
  destroy(): void {
    this.#followPage('removeEventListener');
    this.#hub.destroy();
    this.retire();
  }

  #live<T>(stores: () => readonly string[], answer: () => Answer<T>): Observable<T> {
    return this.#silent ? EMPTY : live(this.#hub, this.environment.host, stores, answer);
  }

  #followPage(method: 'addEventListener' | 'removeEventListener'): void {
    const page = globalThis as Partial<EventTarget>;
    this.environment.host.outside(() => {
      for (const type of ['pagehide', 'pageshow']) page[method]?.(type, this.#onPageEvent);
    });
  }

  readonly #onPageEvent = (event: Event): void => {
    if (event.type === 'pagehide') {
      this.#hub.hide();
      this.release();
    } else if ((event as PageTransitionEvent).persisted) {
      this.#hub.show();
    }
  };
}
