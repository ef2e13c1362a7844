import { ChangeDetectionStrategy, Component, computed, inject, input, output } from '@angular/core';
import { liveResource } from 'ngx-indexed-db';
import { injectSync, SyncRejection } from 'ngx-indexed-db/sync';
import { todoDatabase, TodoSchema } from '../data/todo-database';
import { Todos } from '../data/todos';
import { Notices } from './notices';

/** A to-do that could not be synced, with the reason and the ways out. */
@Component({
  selector: 'app-rejected-item',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { role: 'group', '[attr.aria-label]': 'title()' },
  template: `
    <h3>{{ title() }}</h3>
    <p>{{ rejection().reason }}</p>
    <div class="actions">
      <button type="button" (click)="retry()">Try again</button>
      <button type="button" (click)="discard()">Discard my change</button>
    </div>
  `,
  styleUrl: './problem-item.css',
})
export class RejectedItem {
  readonly rejection = input.required<SyncRejection<TodoSchema>>();
  readonly settled = output();

  readonly #sync = injectSync(todoDatabase);
  readonly #todos = inject(Todos);
  readonly #notices = inject(Notices);
  readonly #stored = liveResource(() => this.#todos.watch(this.rejection().key));
  readonly #todo = computed(() => (this.#stored.hasValue() ? this.#stored.value() : undefined));
  protected readonly title = computed(
    () =>
      this.#todo()?.title ?? (this.#stored.isLoading() ? '…' : 'A to-do that is not in this list'),
  );

  protected retry(): void {
    const { store, key } = this.rejection();
    this.#notices.run(this.#sync.retry(store, key));
    this.settled.emit();
  }

  protected discard(): void {
    const { store, key } = this.rejection();
    const undo = this.#todos.swap(key, undefined, this.#todo());
    this.#notices.run(this.#sync.discard(store, key), () => ({
      text: 'Discarded your change.',
      undo,
    }));
    this.settled.emit();
  }
}
