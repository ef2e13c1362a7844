import { ChangeDetectionStrategy, Component, computed, output } from '@angular/core';
import { injectSync, SyncConflict } from 'ngx-indexed-db/sync';
import { todoDatabase, TodoSchema } from '../data/todo-database';
import { ConflictItem } from './conflict-item';
import { todoCount } from './notices';
import { RejectedItem } from './rejected-item';

/** The conflicts and the rejected to-dos, for as long as there are any. */
@Component({
  selector: 'app-sync-problems',
  imports: [ConflictItem, RejectedItem],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @if (conflicts().length; as count) {
      <section aria-label="Conflicts">
        <h2>
          <span role="alert">{{ todoCount(count) }} changed in two places</span>
        </h2>
        @for (ofOne of conflicts().slice(0, shown); track ofOne[0].key) {
          <app-conflict-item [conflicts]="ofOne" (settled)="settled.emit()" />
        }
        @if (count > shown) {
          <p>Settle these to see the others.</p>
        }
      </section>
    }
    @if (sync.rejected().length; as count) {
      <section class="rejected" aria-label="Rejected">
        <h2>
          <span role="alert">{{ todoCount(count) }} could not be synced</span>
        </h2>
        @for (rejection of sync.rejected().slice(0, shown); track rejection.key) {
          <app-rejected-item [rejection]="rejection" (settled)="settled.emit()" />
        }
        @if (count > shown) {
          <p>Settle these to see the others.</p>
        }
      </section>
    }
  `,
  styles: `
    :host {
      display: contents;
    }
    section {
      --tone: var(--warning);
      display: grid;
      grid-template-columns: minmax(0, 1fr);
      gap: 0.75rem;
      padding: 1rem;
      border: 1px solid var(--tone);
      border-radius: 0.75rem;
      background: var(--surface);
    }
    .rejected {
      --tone: var(--danger);
    }
    h2 {
      margin: 0;
      color: var(--tone);
    }
    h2 ~ * {
      padding-top: 0.75rem;
      border-top: 1px solid var(--line);
    }
    p {
      color: var(--muted);
      font-size: 0.875rem;
    }
  `,
})
export class SyncProblems {
  /** The focused button is about to go, so the focus needs a new place. */
  readonly settled = output();

  protected readonly sync = injectSync(todoDatabase);
  protected readonly todoCount = todoCount;
  /** The most to-dos of each kind on show. */
  protected readonly shown = 3;
  /** The conflicts of each to-do stand together, as `dismiss` ends them together. */
  protected readonly conflicts = computed(() => {
    const byKey = new Map<string, SyncConflict<TodoSchema>[]>();
    for (const conflict of this.sync.conflicts()) {
      byKey.set(conflict.key, [...(byKey.get(conflict.key) ?? []), conflict]);
    }
    return [...byKey.values()];
  });
}
