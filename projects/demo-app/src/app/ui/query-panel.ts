import { DecimalPipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { Todos } from '../data/todos';

/** Shows the query that the list is running, and what `explain` says of it. */
@Component({
  selector: 'app-query-panel',
  imports: [DecimalPipe],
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
    @if (todos.explanation.hasValue()) {
      @let explanation = todos.explanation.value();
      <h3>What explain() says</h3>
      <ol>
        @for (step of explanation.plan; track $index) {
          <li>{{ step }}</li>
        }
      </ol>
      <p>
        Keys read: {{ explanation.keysRead | number }}. Rows read:
        {{ explanation.rowsRead | number }}.
      </p>
    }
  `,
  styles: `
    span {
      display: block;
      font-size: 0.8125rem;
    }
    h3 {
      margin: 0.75rem 0 0.25rem;
      font-size: 0.8125rem;
    }
    ol,
    p {
      color: var(--muted);
      font-size: 0.8125rem;
    }
    ol {
      margin: 0 0 0.25rem;
      padding-left: 1.25rem;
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
