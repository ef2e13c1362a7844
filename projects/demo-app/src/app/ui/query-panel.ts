import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { Todos } from '../data/todos';

/** Shows the query that the list is running. */
@Component({
  selector: 'app-query-panel',
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <h2>Live query</h2>
    <code>
      <span>const q = store.query();</span>
      <span>store.watchAll(q</span>
      @for (step of todos.chain().code; track $index) {
        <span class="step">{{ step }}</span>
      }
      <span>);</span>
    </code>
  `,
  styles: `
    span {
      display: block;
      font-size: 0.8125rem;
    }
    .step {
      padding-left: 4ch;
      white-space: pre-line;
      text-indent: -2ch;
      color: var(--accent);
    }
  `,
})
export class QueryPanel {
  protected readonly todos = inject(Todos);
}
