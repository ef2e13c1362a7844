import {
  afterNextRender,
  afterRenderEffect,
  ChangeDetectionStrategy,
  Component,
  computed,
  DOCUMENT,
  effect,
  ElementRef,
  inject,
  Injector,
  linkedSignal,
  output,
  signal,
  viewChild,
  viewChildren,
} from '@angular/core';
import { Observable } from 'rxjs';
import { Draft, Todo } from '../data/todo';
import { Todos } from '../data/todos';
import { TodoForm } from './todo-form';
import { TodoItem } from './todo-item';

/** One page of to-dos. It keeps the focus in the list when a row goes. */
@Component({
  selector: 'app-todo-list',
  imports: [TodoForm, TodoItem],
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { '[attr.aria-busy]': 'todos.list.isLoading()' },
  templateUrl: './todo-list.html',
  styleUrl: './todo-list.css',
})
export class TodoList {
  /** The focused row was the last one, so the focus needs a new place. */
  readonly focusLost = output();

  protected readonly todos = inject(Todos);
  protected readonly editing = signal<Todo | undefined>(undefined);
  /** A row that is being edited stays, as it was, whatever another tab does to it. */
  protected readonly rows = linkedSignal({
    source: () => ({ edited: this.editing(), rows: this.todos.rows() }),
    computation: ({ edited, rows }, shown?: { value: Todo[] | undefined }) => {
      const isEdited = ({ id }: Todo): boolean => id === edited?.id;
      if (!edited || rows?.some(isEdited)) return rows;
      const kept = [...(rows ?? [])];
      kept.splice(shown?.value?.findIndex(isEdited) ?? 0, 0, edited);
      return kept;
    },
  });
  protected readonly filtered = computed(() => {
    const { filter, tag, search } = this.todos.view();
    return filter !== 'all' || !!tag || !!search;
  });
  protected readonly save = (draft: Draft): Observable<unknown> =>
    this.todos.edit(this.editing()!, draft);
  protected focused?: { element: EventTarget | null; index: number };

  private readonly form = viewChild(TodoForm);
  private readonly items = viewChildren(TodoItem);
  readonly #injector = inject(Injector);
  readonly #host = inject<ElementRef<HTMLElement>>(ElementRef).nativeElement;

  constructor() {
    const document = inject(DOCUMENT);
    // The browser takes the focus from a row that is moved to another place in the list.
    effect(() => {
      this.rows();
      const active = document.activeElement as HTMLElement | null;
      if (!this.#host.contains(active)) return;
      const restore = (): void => {
        if (document.activeElement === document.body) active?.focus({ preventScroll: true });
      };
      afterNextRender(restore, { injector: this.#injector });
    });
    afterRenderEffect(() => {
      const items = this.items();
      const { focused } = this;
      if (
        !focused ||
        (focused.element as Element).isConnected ||
        document.activeElement !== document.body
      ) {
        return;
      }
      this.focused = undefined;
      if (items.length) items[Math.min(focused.index, items.length - 1)].focus();
      else this.focusLost.emit();
    });
  }

  protected turnTo(page: number): void {
    this.todos.turnTo(page);
    if (this.#host.getBoundingClientRect().top < 0) this.#host.scrollIntoView();
  }

  /** An open form may hold typing, so it gets the focus back instead of being replaced. */
  protected edit(todo: Todo): void {
    this.form()?.focus();
    this.editing.update((open) => open ?? todo);
  }

  protected stopEditing(): void {
    const id = this.editing()?.id;
    this.editing.set(undefined);
    afterNextRender(
      () =>
        this.items()
          .find((item) => item.todo().id === id)
          ?.focus(),
      { injector: this.#injector },
    );
  }
}
