import {
  afterNextRender,
  ChangeDetectionStrategy,
  Component,
  ElementRef,
  input,
  output,
  signal,
  viewChild,
} from '@angular/core';
import { finalize, Observable } from 'rxjs';
import { Draft, EMPTY_DRAFT, PRIORITIES, Priority } from '../data/todo';
import { explain } from './problems';

/** Adds a to-do, or edits `initial`. The fields are cleared only after the commit. */
@Component({
  selector: 'app-todo-form',
  changeDetection: ChangeDetectionStrategy.OnPush,
  templateUrl: './todo-form.html',
  styleUrl: './todo-form.css',
})
export class TodoForm {
  readonly save = input.required<(draft: Draft) => Observable<unknown>>();
  readonly initial = input<Draft>();
  readonly closed = output();

  protected readonly empty = EMPTY_DRAFT;
  protected readonly priorities = PRIORITIES;
  protected readonly error = signal('');
  private readonly titleField = viewChild.required<ElementRef<HTMLInputElement>>('title');
  /** What is on its way to the database, so that a second Enter does not add it twice. */
  readonly #saving = new Set<string>();

  constructor() {
    afterNextRender(() => {
      if (this.initial()) this.focus();
    });
  }

  focus(): void {
    this.titleField().nativeElement.focus();
  }

  protected submit(event: Event, form: HTMLFormElement): void {
    event.preventDefault();
    const draft = read(form);
    const typed = JSON.stringify(draft);
    this.error.set(draft.title ? '' : 'Give the to-do a title.');
    if (!draft.title) this.focus();
    if (!draft.title || this.#saving.has(typed)) return;

    this.#saving.add(typed);
    this.save()(draft)
      .pipe(finalize(() => this.#saving.delete(typed)))
      .subscribe({
        complete: () => {
          if (this.initial()) {
            this.closed.emit();
          } else if (JSON.stringify(read(form)) === typed) {
            // Otherwise the next to-do is being typed already.
            form.reset();
            this.focus();
          }
        },
        error: (error: unknown) => {
          this.error.set(explain(error));
        },
      });
  }
}

function read(form: HTMLFormElement): Draft {
  const data = new FormData(form);
  const field = (name: keyof Draft): string => (data.get(name) as string).trim();
  return {
    title: field('title'),
    description: field('description'),
    due: field('due') || null,
    priority: Number(field('priority')) as Priority,
    tags: [
      ...new Set(
        field('tags')
          .toLowerCase()
          .split(',')
          .map((tag) => tag.trim()),
      ),
    ].filter(Boolean),
  };
}
