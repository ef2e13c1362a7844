import { computed, DestroyRef, inject, Injectable, linkedSignal, signal } from '@angular/core';
import { injectIndexedDB, liveResource, QueryOf } from 'ngx-indexed-db';
import {
  BackupProgress,
  exportDatabase,
  importDatabase,
  ImportResult,
} from 'ngx-indexed-db/storage';
import { combineLatest, concatMap, map, Observable, range } from 'rxjs';
import { sampleDraft } from './samples';
import { Draft, indexed, isoDate, Row, Status, Todo } from './todo';
import { todoDatabase } from './todo-database';
import { Chain, chainFor, DEFAULT_VIEW, Filter, FILTERS, View } from './view';

export const PAGE_SIZE = 25;
export const SAMPLE_COUNT = 10_000;
const SAMPLE_BATCH = 500;

/** The application's one door to the database. Nothing here reloads: the queries are live. */
@Injectable({ providedIn: 'root' })
export class Todos {
  readonly #db = injectIndexedDB(todoDatabase);
  readonly #store = this.#db.store('todos');

  readonly status = this.#db.status;
  readonly today = signal(isoDate(new Date()));
  readonly view = signal(DEFAULT_VIEW);

  readonly total = liveResource(() => this.#store.watchCount());

  readonly #tag = computed(() => this.view().tag);
  readonly #search = computed(() => this.view().search);

  /** How many to-dos each filter would show, under the current tag and search. */
  readonly counts = liveResource(() => {
    const count = (filter: Filter): [Filter, Observable<number>] => [
      filter,
      this.#store.watchCount(
        this.#chain({ filter, tag: this.#tag(), search: this.#search(), sort: 'newest' }).query,
      ),
    ];
    return combineLatest(
      Object.fromEntries(FILTERS.map(count)) as Record<Filter, Observable<number>>,
    );
  });

  readonly #matching = computed(() =>
    this.counts.hasValue() ? this.counts.value()[this.view().filter] : 0,
  );
  readonly pages = computed(() => Math.max(1, Math.ceil(this.#matching() / PAGE_SIZE)));
  /** From 0. Another view starts at the top. */
  readonly #wantedPage = linkedSignal({ source: this.view, computation: () => 0 });
  readonly page = computed(() => Math.min(this.#wantedPage(), this.pages() - 1));

  /** The query behind the list. */
  readonly chain = computed((): Chain => {
    const { query, code } = this.#chain(this.view());
    const offset = this.page() * PAGE_SIZE;
    return {
      query: query.$offset(offset).$limit(PAGE_SIZE),
      code: [...code, `.$offset(${offset}).$limit(${PAGE_SIZE})`],
    };
  });

  readonly list = liveResource(
    () => this.#store.watchAll(this.chain().query) as Observable<Todo[]>,
  );

  /** Every tag in use. */
  readonly tags = liveResource(
    () =>
      this.#store
        .watchCountByKey(this.#store.query().$index('tags'))
        .pipe(map((counts) => counts.map(({ key }) => key))),
    { defaultValue: [] },
  );

  constructor() {
    const clock = setInterval(() => {
      this.today.set(isoDate(new Date()));
    }, 60_000);
    inject(DestroyRef).onDestroy(() => {
      clearInterval(clock);
    });
  }

  show(changes: Partial<View>): void {
    this.view.update((view) => ({ ...view, ...changes }));
  }

  turnTo(page: number): void {
    this.#wantedPage.set(Math.max(0, Math.min(page, this.pages() - 1)));
  }

  add(draft: Draft): Observable<number> {
    return this.#store.insert(toRow(draft, 'open'));
  }

  /** If another tab removed the to-do meanwhile, this brings it back: what was typed is not lost. */
  edit(todo: Todo, draft: Draft): Observable<number> {
    return this.#db.openStore('todos', (todos) =>
      todos
        .find(todo.id)
        .pipe(concatMap((stored) => todos.upsert({ ...(stored ?? todo), ...indexed(draft) }))),
    );
  }

  setStatus(id: number, status: Status): Observable<unknown> {
    return this.#store.update(id, { status });
  }

  /** Emits what was removed, for `restore`. */
  remove(id: number): Observable<Row[]> {
    return this.#take(this.#store.query().$eq(id));
  }

  /** Emits what was removed, for `restore`. */
  clearDone(): Observable<Row[]> {
    return this.#take(this.#store.query().$index('status').$eq('done'));
  }

  restore(rows: readonly Row[]): Observable<unknown> {
    return this.#store.upsert(rows);
  }

  /** Emits the share that is committed, batch by batch, so that the list fills as it goes. */
  addSamples(): Observable<number> {
    return range(0, SAMPLE_COUNT / SAMPLE_BATCH).pipe(
      concatMap((batch) => {
        const numbers = Array.from({ length: SAMPLE_BATCH }, (_, i) => batch * SAMPLE_BATCH + i);
        return this.#store.insert(
          numbers.map((n) => toRow(sampleDraft(n), n % 8 === 3 ? 'done' : 'open')),
        );
      }),
      map((_keys, batch) => ((batch + 1) * SAMPLE_BATCH) / SAMPLE_COUNT),
    );
  }

  export(onProgress: (progress: BackupProgress) => void): Observable<Blob> {
    return exportDatabase(this.#db, { onProgress });
  }

  /** Replaces the list, because ids are counted up: a merge would overwrite unrelated to-dos. */
  import(file: Blob, onProgress: (progress: BackupProgress) => void): Observable<ImportResult> {
    return importDatabase(this.#db, file, { mode: 'replace', onProgress });
  }

  #chain(view: View): Chain {
    return chainFor(this.#store.query(), view, this.today());
  }

  /** Reads and deletes in one transaction, so that undo gets exactly the rows that went. */
  #take(query: QueryOf<Row>): Observable<Row[]> {
    return this.#db.openStore('todos', (todos) => {
      const rows = todos.getAll(query);
      todos.deleteWhere(query);
      return rows;
    });
  }
}

function toRow(draft: Draft, status: Status): Row {
  return { ...indexed(draft), status };
}
