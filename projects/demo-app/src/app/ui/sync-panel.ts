import { DecimalPipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { injectSync, SyncStatus } from 'ngx-indexed-db/sync';
import { ServerLink } from '../data/server-link';
import { todoDatabase } from '../data/todo-database';
import { Notices, todoCount } from './notices';

const STATES: Record<SyncStatus, string> = {
  off: 'Working offline',
  syncing: 'Syncing',
  synced: 'Up to date',
  offline: 'The server is out of reach',
  unauthorized: 'The server refused the login',
  outdated: 'Reload to get the newer app',
  failed: 'Sync has failed',
};

/** What sync is doing and what waits for it, with the switch to go offline. */
@Component({
  selector: 'app-sync-panel',
  imports: [DecimalPipe],
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { role: 'region', 'aria-label': 'Sync' },
  templateUrl: './sync-panel.html',
  styleUrl: './sync-panel.css',
})
export class SyncPanel {
  protected readonly sync = injectSync(todoDatabase);
  protected readonly link = inject(ServerLink);
  /** From an edit until its round has begun, the list is not up to date. */
  protected readonly status = computed(() => {
    const status = this.sync.status();
    return status === 'synced' && this.sync.pending() ? 'syncing' : status;
  });
  protected readonly state = computed(() => {
    const rejected = this.status() === 'synced' && this.sync.rejected().length;
    return STATES[this.status()] + (rejected ? `, except ${todoCount(rejected)}` : '');
  });
  protected readonly waiting = computed(() => {
    const count = this.sync.pending();
    return count ? `${todoCount(count)} waiting to be sent.` : 'Nothing is waiting to be sent.';
  });
  /** The share that is sent. A server does not say how much it has to give, so a pull has none. */
  protected readonly share = computed(() => {
    const { pushed } = this.sync.progress();
    const sending = pushed && this.sync.status() === 'syncing';
    return sending ? pushed / (pushed + this.sync.pending()) : null;
  });
  readonly #notices = inject(Notices);

  protected syncNow(): void {
    if (!this.link.offline()) this.#notices.run(this.sync.syncNow(), () => ({ text: 'Synced.' }));
  }

  protected resync(): void {
    this.#notices.run(this.sync.resync(), () => ({ text: 'Merged this list with the server’s.' }));
  }
}
