import { ChangeDetectionStrategy, Component, inject, signal } from '@angular/core';
import { BackupProgress } from 'ngx-indexed-db/storage';
import { finalize, last, Observable, tap } from 'rxjs';
import { SAMPLE_COUNT, Todos } from '../data/todos';
import { Notice, Notices, todoCount } from './notices';

/** Work on all to-dos at once: samples, clearing, export and import. */
@Component({
  selector: 'app-data-panel',
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <h2>Your data</h2>
    <div>
      <button type="button" class="wide" [attr.aria-disabled]="!!task()" (click)="addSamples()">
        Add 10,000 samples
      </button>
      <button type="button" class="wide" (click)="clearDone()">Clear completed</button>
      <button type="button" [attr.aria-disabled]="!!task()" (click)="export()">Export</button>
      <button type="button" [attr.aria-disabled]="!!task()" (click)="task() || picker.click()">
        Import
      </button>
      <input #picker type="file" hidden (change)="import(picker)" />
    </div>
    @if (task(); as label) {
      <label>
        <span>{{ label }}</span>
        <progress [value]="fraction()"></progress>
      </label>
    }
  `,
  styles: `
    div {
      display: grid;
      grid-template-columns: 1fr 1fr;
      gap: 0.5rem;
    }
    .wide {
      grid-column: span 2;
    }
    label {
      margin-top: 0.75rem;
    }
    progress {
      width: 100%;
    }
  `,
})
export class DataPanel {
  protected readonly task = signal('');
  protected readonly fraction = signal(0);
  readonly #todos = inject(Todos);
  readonly #notices = inject(Notices);

  protected addSamples(): void {
    const onBatch = (fraction: number): void => {
      this.fraction.set(fraction);
    };
    this.#start('Adding samples', this.#todos.addSamples().pipe(tap(onBatch), last()), () => ({
      text: `Added ${todoCount(SAMPLE_COUNT)}.`,
    }));
  }

  protected clearDone(): void {
    this.#notices.run(this.#todos.clearDone(), (rows) =>
      rows.length
        ? { text: `Removed ${todoCount(rows.length)}.`, undo: this.#todos.restore(rows) }
        : { text: 'No to-do is completed yet.' },
    );
  }

  protected export(): void {
    this.#start('Exporting', this.#todos.export(this.#onProgress), (file) => {
      download(file, `todos-${this.#todos.today()}.jsonl`);
      return { text: 'The backup is in your downloads.' };
    });
  }

  protected import(picker: HTMLInputElement): void {
    const file = picker.files?.item(0);
    // Without this, choosing the same file again would fire no event.
    picker.value = '';
    if (!file) return;
    const question = `Import “${file.name}”? To-dos that you have changed since go back to how the backup has them.`;
    if (this.#todos.counts()?.all !== 0 && !confirm(question)) return;
    this.#start('Importing', this.#todos.import(file, this.#onProgress), ({ rows }) => ({
      text: `Imported ${todoCount(rows)}.`,
    }));
  }

  readonly #onProgress = ({ fraction }: BackupProgress): void => {
    this.fraction.set(fraction);
  };

  #start<T>(label: string, work: Observable<T>, describe: (result: T) => Notice): void {
    if (this.task()) return;
    this.task.set(label);
    this.fraction.set(0);
    const end = (): void => {
      this.task.set('');
    };
    this.#notices.run(work.pipe(finalize(end)), describe);
  }
}

function download(file: Blob, name: string): void {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  // No event says when the browser has read the URL.
  setTimeout(() => {
    URL.revokeObjectURL(href);
  }, 60_000);
}
