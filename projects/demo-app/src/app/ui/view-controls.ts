import { DecimalPipe, TitleCasePipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { Todos } from '../data/todos';
import { FILTERS, Sort, SORTS } from '../data/view';

/** Filter, search, tag and sort order. */
@Component({
  selector: 'app-view-controls',
  imports: [DecimalPipe, TitleCasePipe],
  changeDetection: ChangeDetectionStrategy.OnPush,
  templateUrl: './view-controls.html',
  styleUrl: './view-controls.css',
})
export class ViewControls {
  protected readonly todos = inject(Todos);
  protected readonly filters = FILTERS;
  protected readonly sorts = Object.entries(SORTS);
  /** The chosen tag stays in the list after its last to-do has gone. */
  protected readonly tags = computed(() => {
    const used = this.todos.tags.hasValue() ? this.todos.tags.value() : [];
    const { tag } = this.todos.view();
    return !tag || used.some(({ key }) => key === tag) ? used : [...used, { key: tag, count: 0 }];
  });

  protected sortBy(sort: string): void {
    this.todos.show({ sort: sort as Sort });
  }
}
