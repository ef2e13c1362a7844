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
      <span>store.watchAll(</span>
      @for (step of todos.chain().code; track $index) {
        <span class="step" [class.first]="$first">{{ step }}</span>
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
      padding-left: 6ch;
      text-indent: -2ch;
      color: var(--accent);
    }
    .first {
      padding-left: 4ch;
    }
  `,
})
export class QueryPanel {
  protected readonly todos = inject(Todos);
}
