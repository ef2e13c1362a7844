import { EMPTY, Observable } from 'rxjs';
import { IndexedDBStatus } from '../connection/connection';
import { Callback, checkNames, Database } from './database';
import { Definition } from '../schema/definition';
import { readImages } from '../store/read-operations';
import { Environment } from '../transaction/environment';
import { Answer } from '../live/answer';
import { callbackAnswer } from '../live/answers';
import { LiveHub } from '../live/live-hub';
import { live } from '../live/live-query';
import { LiveStore } from '../live/live-store';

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
    const hub = new LiveHub(environment, {
      writing: () => this.writing,
      read: (store, keys) => this.runner(store).run(() => readImages(keys)),
    });
    super(definition, environment, hub, status);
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
      // Capturing, as `freeze` is fired at the document.
      for (const type of ['pagehide', 'freeze', 'pageshow']) {
        page[method]?.(type, this.#onPageEvent, true);
      }
    });
  }

  readonly #onPageEvent = ({ type, target, persisted }: Event & { persisted?: boolean }): void => {
    if (type === 'pageshow') {
      if (persisted) this.#hub.show();
    } else if (type === 'pagehide') {
      this.#hub.hide();
      // Not at once: a later listener may save something, and there is no time to open again.
      if (persisted) setTimeout(() => this.#releaseIfHidden());
    } else {
      // Added now, it runs after the page's own listeners, which may save something.
      target?.addEventListener(type, this.#onFreeze, { once: true });
    }
  };

  readonly #onFreeze = (): void => {
    this.freeze();
    this.#releaseIfHidden();
  };

  #releaseIfHidden(): void {
    if (this.#hub.hidden) this.release();
  }
}
