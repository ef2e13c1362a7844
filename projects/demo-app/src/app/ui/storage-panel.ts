import { DecimalPipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, inject, signal } from '@angular/core';
import { liveResource } from 'ngx-indexed-db';
import { requestPersistence, storageInfo } from 'ngx-indexed-db/storage';
import { Todos } from '../data/todos';
import { Notices } from './notices';

/** How much is stored, and whether the browser may evict it. */
@Component({
  selector: 'app-storage-panel',
  imports: [DecimalPipe],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <h2>Storage</h2>
    @if (info.value(); as storage) {
      @if (storage.usage !== undefined && storage.quota !== undefined) {
        <p>
          {{ storage.usage / 1e6 | number: '1.1-1' }} MB used of
          {{ storage.quota / 1e9 | number: '1.0-1' }} GB.
        </p>
      }
      @if (storage.persisted) {
        <p>The browser keeps this data until you delete it.</p>
      } @else {
        <p>The browser may delete this data when space runs low.</p>
        <button type="button" (click)="persist()">Ask to keep it</button>
      }
    }
  `,
  styles: `
    p {
      color: var(--muted);
      font-size: 0.875rem;
    }
    button {
      width: 100%;
      margin-top: 0.75rem;
    }
  `,
})
export class StoragePanel {
  readonly #todos = inject(Todos);
  readonly #notices = inject(Notices);
  readonly #granted = signal(false);

  protected readonly info = liveResource(() => {
    // Reading these makes the resource ask again when they change.
    this.#todos.counts();
    this.#granted();
    return storageInfo();
  });

  protected persist(): void {
    this.#notices.run(requestPersistence(), (granted) => {
      this.#granted.set(granted);
      return {
        text: granted
          ? 'The browser agreed.'
          : 'The browser declined. Export a backup now and then.',
      };
    });
  }
}
