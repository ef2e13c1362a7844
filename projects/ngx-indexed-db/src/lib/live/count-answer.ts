import { Observable, tap } from 'rxjs';
import { Matcher } from '../query/matcher';
import { Reader } from '../query/reader';
import { Runner } from '../store/base-store';
import { reading } from '../store/read-operations';
import { RowWrite } from '../transaction/write-log';
import { Answer } from './live-query';
import { movesOf } from './moves';

/** The number of rows of a query. It is counted again only if a row came or went. */
export class CountAnswer implements Answer<number> {
  readonly #runner: Runner;
  readonly #query: unknown;
  #matcher?: Matcher;
  #count = 0;
  #emitted?: number;

  constructor(runner: Runner, query: unknown) {
    this.#runner = runner;
    this.#query = query;
  }

  read(): Observable<unknown> {
    return this.#runner
      .run(() =>
        reading(this.#query, (store, spec) => {
          const reader = new Reader(store, spec, 'keys');
          this.#matcher = reader.matcher;
          return reader.count();
        }),
      )
      .pipe(tap((count) => (this.#count = count)));
  }

  patch(writes: readonly RowWrite[]): boolean {
    return !!movesOf(writes, this.#matcher as Matcher)?.every(({ from, to }) => !from === !to);
  }

  take(): number[] {
    return this.#count === this.#emitted ? [] : [(this.#emitted = this.#count)];
  }
}
