import {
  computed,
  DestroyRef,
  effect,
  inject,
  Injectable,
  linkedSignal,
  signal,
} from '@angular/core';
import { injectIndexedDB, liveResource, QueryOf } from 'ngx-indexed-db';
import {
  BackupProgress,
  exportDatabase,
  importDatabase,
  ImportResult,
} from 'ngx-indexed-db/storage';
import { concatMap, map, NEVER, Observable, range, switchMap, tap, timer } from 'rxjs';
import { sampleDraft } from './samples';
import { changedFields, Draft, isoDate, isOverdue, Todo } from './todo';
import { todoDatabase } from './todo-database';
import { Chain, chainFor, DEFAULT_VIEW, Filter, View } from './view';

export const PAGE_SIZE = 25;
export const SAMPLE_COUNT = 10_000;
const SAMPLE_BATCH = 500;
const EXPLAIN_DELAY = 250;

/** The application's one door to the database. Nothing here reloads: the queries are live. */
@Injectable({ providedIn: 'root' })
export class Todos {
  readonly #db = injectIndexedDB(todoDatabase);
  readonly #store = this.#db.store('todos');

  readonly status = this.#db.status;
  readonly today = signal(isoDate(new Date()));
  readonly view = signal(DEFAULT_VIEW);

  readonly #states = liveResource(() =>
    this.#started() ? this.#store.watchCountByKey(this.#store.query().$index('state')) : undefined,
  );

  /**
   * How many to-dos of the whole list each filter has. Counting under the search as well would list
   * every match on each keystroke, where the list itself needs one page of them.
   */
  readonly counts = computed((): Record<Filter, number> | undefined => {
    if (!this.#states.hasValue()) return undefined;
    const counts = { all: 0, open: 0, done: 0, overdue: 0 };
    for (const { key, count } of this.#states.value()) {
      const [done, , due] = key;
      counts.all += count;
      counts[done ? 'done' : 'open'] += count;
      if (isOverdue({ done, due }, this.today())) counts.overdue += count;
    }
    return counts;
  });

  /**
   * Every tag in use, with the number of its to-dos. It waits for the other counts: reads that start
   * together share a transaction, and a search would have to wait for the end of that.
   */
  readonly tags = liveResource(() =>
    this.#states.hasValue()
      ? this.#store.watchCountByKey(this.#store.query().$index('tags'))
      : undefined,
  );

  /** The number of pages, where the counts tell it. */
  readonly pages = computed(() => {
    const { filter, tag, search } = this.view();
    const count = tag || search ? undefined : this.counts()?.[filter];
    return count === undefined ? undefined : Math.max(1, Math.ceil(count / PAGE_SIZE));
  });
  readonly #page = linkedSignal({ source: this.view, computation: () => 0 });
  /** From 0. Another view starts at the top. */
  readonly page = this.#page.asReadonly();

  /** The query behind the list. It asks for one row more than a page, to learn if there is a next. */
  readonly chain = computed((): Chain => {
    const { query, code } = chainFor(this.#store.query(), this.view(), this.today());
    const offset = this.page() * PAGE_SIZE;
    return {
      query: query.$offset(offset).$limit(PAGE_SIZE + 1),
      code: [...code, `.$offset(${offset}).$limit(${PAGE_SIZE + 1})`],
    };
  });

  readonly list = liveResource(() => this.#store.watchAll(this.chain().query));
  readonly #found = computed(() => (this.list.hasValue() ? this.list.value() : undefined));
  readonly rows = computed(() => this.#found()?.slice(0, PAGE_SIZE));
  readonly hasNextPage = computed(() => !!this.#found()?.[PAGE_SIZE]);
  /** Whether the list has had an answer. Counting a long list takes seconds, so it waits for that. */
  readonly #started = linkedSignal<boolean, boolean>({
    source: () => !!this.#found(),
    computation: (found, previous) => found || !!previous?.value,
  });

  /** How the list's query is answered. That runs it again, so it waits until the list is at rest. */
  readonly explanation = liveResource(() => {
    const { query } = this.chain();
    return this.#found() && !this.list.isLoading()
      ? timer(EXPLAIN_DELAY).pipe(switchMap(() => this.#store.explain(query)))
      : NEVER;
  });

  constructor() {
    effect(() => {
      // The last row of the last page has gone, or many rows have.
      if (this.list.isLoading() || this.#found()?.length !== 0) return;
      this.turnTo(Math.min(this.page(), this.pages() ?? Infinity) - 1);
    });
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
    this.#page.set(Math.max(0, page));
  }

  add(draft: Draft): Observable<string> {
    return this.#store.insert({ ...draft, done: false });
  }

  /**
   * Writes only the fields that were changed, as another tab or device may have changed the others
   * while the form was open. If it removed the to-do, this brings it back: what was typed is not lost.
   */
  edit(todo: Todo, draft: Draft): Observable<string> {
    const changes = changedFields(todo, draft);
    return this.#db.openStore('todos', (todos) =>
      todos
        .find(todo.id)
        .pipe(concatMap((stored) => todos.upsert({ ...(stored ?? todo), ...changes }))),
    );
  }

  setDone(id: string, done: boolean): Observable<unknown> {
    return this.#store.update(id, { done });
  }

  /** Emits what was removed, for `restore`. */
  remove(id: string): Observable<Todo[]> {
    return this.#take(this.#store.query().$eq(id));
  }

  /** Emits what was removed, for `restore`. */
  clearDone(): Observable<Todo[]> {
    return this.#take(this.#store.query().$index('state').$startsWith([true]));
  }

  restore(rows: readonly Todo[]): Observable<unknown> {
    return this.#store.upsert(rows);
  }

  /**
   * Changes the fields in which two versions of a to-do differ, and leaves the others as they now are.
   * `undefined` stands for a removed to-do. Emits the to-do as it was.
   */
  swap(id: string, from: Todo | undefined, to: Todo | undefined): Observable<Todo | undefined> {
    return this.#db.openStore('todos', (todos) =>
      todos.find(id).pipe(
        tap((stored) => {
          if (!to) todos.delete(id);
          else todos.upsert(from && stored ? { ...stored, ...changedFields(from, to) } : to);
        }),
      ),
    );
  }

  /** Emits the to-do now, and after each change. */
  watch(id: string): Observable<Todo | undefined> {
    return this.#store.watchOne(id);
  }

  /** Emits the share that is committed, batch by batch, so that the list fills as it goes. */
  addSamples(): Observable<number> {
    return range(0, SAMPLE_COUNT / SAMPLE_BATCH).pipe(
      concatMap((batch) => {
        const numbers = Array.from({ length: SAMPLE_BATCH }, (_, i) => batch * SAMPLE_BATCH + i);
        return this.#store.insert(numbers.map((n) => ({ ...sampleDraft(n), done: n % 8 === 3 })));
      }),
      map((_keys, batch) => ((batch + 1) * SAMPLE_BATCH) / SAMPLE_COUNT),
    );
  }

  export(onProgress: (progress: BackupProgress) => void): Observable<Blob> {
    return exportDatabase(this.#db, { onProgress });
  }

  /** Merges: the backup's to-dos go back to how they were, and all others stay. */
  import(file: Blob, onProgress: (progress: BackupProgress) => void): Observable<ImportResult> {
    return importDatabase(this.#db, file, { onProgress });
  }

  /** Reads and deletes in one transaction, so that undo gets exactly the rows that went. */
  #take(query: QueryOf<Todo>): Observable<Todo[]> {
    return this.#db.openStore('todos', (todos) => {
      const rows = todos.getAll(query);
      todos.deleteWhere(query);
      return rows;
    });
  }
}
