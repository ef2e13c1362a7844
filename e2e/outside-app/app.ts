import { Component } from '@angular/core';
import { injectIndexedDB, liveResource } from 'ngx-indexed-db';
import { exportDatabase } from 'ngx-indexed-db/storage';
import { map } from 'rxjs';
import { appDatabase } from './app-database';

@Component({
  selector: 'app-root',
  template: `
    <button type="button" (click)="add()">Add</button>
    <output>{{ backupSize.value() }}</output>
    @for (note of notes.value(); track note.id) {
      <p>{{ note.id }} {{ note.text }}</p>
    }
  `,
})
export class App {
  readonly #db = injectIndexedDB(appDatabase);
  readonly #store = this.#db.store('notes');
  protected readonly notes = liveResource(() => this.#store.watchAll(), { defaultValue: [] });
  protected readonly backupSize = liveResource(() =>
    exportDatabase(this.#db).pipe(map((file) => file.size)),
  );

  protected add(): void {
    this.#store.insert({ text: 'hello' }).subscribe();
  }
}
