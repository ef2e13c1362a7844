import { ChangeDetectionStrategy, Component, computed, inject, input, output } from '@angular/core';
import { injectSync, SyncConflict } from 'ngx-indexed-db/sync';
import { concatMap, map } from 'rxjs';
import { todoDatabase, TodoSchema } from '../data/todo-database';
import { Todos } from '../data/todos';
import { differences } from './differences';
import { Notices } from './notices';

/** One to-do's conflicts: how each version that lost differs, with the choice to take it. */
@Component({
  selector: 'app-conflict-item',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { role: 'group', '[attr.aria-label]': 'title()' },
  template: `
    <h3>{{ title() }}</h3>
    @for (conflict of conflicts(); track $index) {
      <table>
        <tr>
          <th scope="col">Differs in</th>
          <th scope="col">Kept</th>
          <th scope="col">Other version</th>
        </tr>
        @for (row of differences(conflict.kept, conflict.lost); track row.field) {
          <tr>
            <th scope="row">{{ row.field }}</th>
            <td>{{ row.kept || '(none)' }}</td>
            <td>{{ row.lost || '(none)' }}</td>
          </tr>
        }
      </table>
      <div class="actions">
        @if ($last) {
          <button type="button" (click)="keep(conflict)">Keep as it is</button>
        }
        <button type="button" (click)="take(conflict)">Take the other version</button>
      </div>
    }
  `,
  styleUrl: './problem-item.css',
})
export class ConflictItem {
  readonly conflicts = input.required<readonly SyncConflict<TodoSchema>[]>();
  readonly settled = output();

  protected readonly differences = differences;
  protected readonly title = computed(() => {
    const { kept, lost } = this.conflicts().at(-1)!;
    return (kept ?? lost)?.title;
  });
  readonly #sync = injectSync(todoDatabase);
  readonly #todos = inject(Todos);
  readonly #notices = inject(Notices);

  protected keep({ store, key }: SyncConflict<TodoSchema>): void {
    this.#notices.run(this.#sync.dismiss(store, key));
    this.settled.emit();
  }

  /** The conflict holds the only copy of the other version, so it goes after that is stored. */
  protected take({ store, key, kept, lost }: SyncConflict<TodoSchema>): void {
    const taking = this.#todos
      .swap(key, kept, lost)
      .pipe(concatMap((before) => this.#sync.dismiss(store, key).pipe(map(() => before))));
    this.#notices.run(taking, (before) => ({
      text: 'Took the other version.',
      undo: this.#todos.swap(key, lost, before),
    }));
    this.settled.emit();
  }
}
