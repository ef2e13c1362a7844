import { computed, Injectable, signal } from '@angular/core';
import { takeUntilDestroyed } from '@angular/core/rxjs-interop';
import { couchDB, SyncBackend } from 'ngx-indexed-db/sync';
import { fromEvent } from 'rxjs';

/** The URL of a CouchDB database. `npm run start:sync` defines it, and `npm start` does not. */
declare const SYNC_URL: string | undefined;

/** The server to sync with, if there is one. */
export const SERVER: SyncBackend | undefined =
  typeof SYNC_URL === 'string' ? couchDB({ url: SYNC_URL }) : undefined;

const OFFLINE_KEY = 'todos-offline';

/** The switch between the app and its server. Any tab may be the one that syncs, so all share it. */
@Injectable({ providedIn: 'root' })
export class ServerLink {
  readonly #offline = signal(isStoredOffline());

  readonly offline = this.#offline.asReadonly();
  /** What `provideSync` follows. Without a backend, sync is off and changes wait. */
  readonly backend = computed(() => (this.offline() ? undefined : SERVER));

  constructor() {
    fromEvent(window, 'storage')
      .pipe(takeUntilDestroyed())
      .subscribe(() => {
        this.#offline.set(isStoredOffline());
      });
  }

  setOffline(offline: boolean): void {
    this.#offline.set(offline);
    try {
      localStorage.setItem(OFFLINE_KEY, String(offline));
    } catch {
      // Where storage is denied or full, the switch still works for this tab.
    }
  }
}

function isStoredOffline(): boolean {
  try {
    return localStorage.getItem(OFFLINE_KEY) === 'true';
  } catch {
    return false;
  }
}
