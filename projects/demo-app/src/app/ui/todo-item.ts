import { DatePipe } from '@angular/common';
import {
  ChangeDetectionStrategy,
  Component,
  computed,
  ElementRef,
  inject,
  input,
  output,
  viewChild,
} from '@angular/core';
import { tap } from 'rxjs';
import { isOverdue, Todo } from '../data/todo';
import { Todos } from '../data/todos';
import { Notices } from './notices';

/** One line of the list. */
@Component({
  selector: 'app-todo-item',
  imports: [DatePipe],
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { '[class.done]': 'todo().done' },
  templateUrl: './todo-item.html',
  styleUrl: './todo-item.css',
})
export class TodoItem {
  readonly todo = input.required<Todo>();
  readonly edit = output();

  protected readonly todos = inject(Todos);
  protected readonly overdue = computed(() => isOverdue(this.todo(), this.todos.today()));
  /** A backup or the server can bring any text, and the date pipe would stop the whole list at it. */
  protected readonly hasDate = computed(() => !Number.isNaN(Date.parse(this.todo().due ?? '')));
  private readonly checkbox = viewChild.required<ElementRef<HTMLInputElement>>('checkbox');
  readonly #notices = inject(Notices);

  focus(): void {
    this.checkbox().nativeElement.focus();
  }

  protected toggle(checkbox: HTMLInputElement): void {
    const change = this.todos.setDone(this.todo().id, checkbox.checked);
    this.#notices.run(change.pipe(tap({ error: () => (checkbox.checked = this.todo().done) })));
  }

  protected remove(): void {
    const { id, title } = this.todo();
    this.#notices.run(this.todos.remove(id), (rows) => ({
      text: `Removed “${title}”.`,
      undo: this.todos.restore(rows),
    }));
  }
}
