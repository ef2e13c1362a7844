import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { Todos } from '../data/todos';
import { explain, PROBLEMS } from './problems';

/** Says why the database cannot be used, for as long as that lasts. */
@Component({
  selector: 'app-status-banner',
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @if (message(); as text) {
      <div role="alert">
        <p>{{ text }}</p>
        @if (stuck()) {
          <button type="button" (click)="reload()">Reload</button>
        }
      </div>
    }
  `,
  styles: `
    :host {
      display: contents;
    }
    div {
      display: flex;
      align-items: center;
      justify-content: space-between;
      gap: 1rem;
      padding: 0.75rem 1rem;
      border: 1px solid var(--danger);
      border-radius: 0.75rem;
      background: var(--danger-soft);
    }
  `,
})
export class StatusBanner {
  readonly #todos = inject(Todos);

  protected readonly message = computed(() => {
    const error = this.#todos.list.error();
    return PROBLEMS[this.#todos.status()] ?? (error && explain(error));
  });
  protected readonly stuck = computed(
    () => this.#todos.status() === 'outdated' || !!this.#todos.list.error(),
  );

  protected reload(): void {
    location.reload();
  }
}
