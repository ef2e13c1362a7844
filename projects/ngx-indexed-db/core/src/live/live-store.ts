import { map, Observable } from 'rxjs';
import { BaseStore, Runner } from '../store/base-store';
import { KeyCount, Page, PageOptions } from '../store/store-operations';
import { Answer } from './answer';
import { countAnswer } from './count-answer';
import { groupsAnswer } from './groups-answer';
import { pageAnswer, rowsAnswer } from './row-answers';
import { Store } from './store';

/** Makes a live query. `empty` gives its answer where there is no database. */
type Watch = <T>(answer: (runner: Runner) => Answer<T>, empty: () => T) => Observable<T>;

/** Adds live queries to the operations of a store. */
export class LiveStore<Row> extends BaseStore<Row> implements Store<Row> {
  readonly #watch: Watch;

  constructor(runner: Runner, watch: Watch) {
    super(runner);
    this.#watch = watch;
  }

  watchAll(query: unknown = this.query()): Observable<Row[]> {
    return this.#watch(
      (runner) => rowsAnswer<Row>(runner, query),
      () => [],
    );
  }

  watchPage(query: unknown, options?: PageOptions): Observable<Page<Row>> {
    const wanted = { ...options };
    return this.#watch(
      (runner) => pageAnswer<Row>(runner, query, wanted),
      () => ({ items: [], next: undefined }),
    );
  }

  watchCountByKey<Key>(query: unknown): Observable<KeyCount<Key>[]> {
    return this.#watch(
      (runner) => groupsAnswer<Key>(runner, query),
      () => [],
    );
  }

  watchOne(key: unknown): Observable<Row | undefined> {
    return this.watchAll(this.query().$eq(key)).pipe(map(([row]) => row));
  }

  watchCount(query: unknown = this.query()): Observable<number> {
    return this.#watch(
      (runner) => countAnswer(runner, query),
      () => 0,
    );
  }
}
