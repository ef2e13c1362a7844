import { results, Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { Matcher, Position } from './matcher';
import { Matches, ReadMode, ReadOptions, repeatsRows } from './matches';
import { toNativeRange } from './ranges';
import { Entry, Scanner } from './scanner';
import { asOneRun, isPlain } from './simplify';
import { sortValues } from './sorting';
import { QuerySpec, unordered } from './spec';
import { Tally } from './tally';

/** The one way to run a query: find the matches, sort them if they need it, then cut. */
export class Reader {
  readonly matcher: Matcher;
  readonly tally: Tally;
  readonly #mode: ReadMode;
  readonly #matches: Matches;
  readonly #after?: Position;
  /** Whether the rows come from another index than the query's, so that their keys are not its own. */
  readonly #readsRun: boolean;
  #skip: number;
  #left: number;

  constructor(store: StoreContext, spec: QuerySpec, mode: ReadMode, options: ReadOptions = {}) {
    this.matcher = new Matcher(store, spec);
    this.tally = options.tally ?? new Tally();
    this.#mode = mode;
    this.#after = options.after;
    this.#skip = spec.offset;
    this.#left = spec.limit;
    const sorts = spec.sort.length > 0;
    const run = sorts || mode === 'stream' ? undefined : asOneRun(spec);
    const after = run && this.#after ? { ...this.#after, key: run.ranges[0].lower! } : this.#after;
    const { plan } = options;
    const matcher = run ? new Matcher(store, run) : this.matcher;
    this.#readsRun = !!run;
    // Under `$orderBy` any row may come first, so all are read, and none is held for long.
    this.#matches = sorts
      ? new Matches(store, matcher, 'stream', this.tally, { plan })
      : new Matches(store, matcher, mode, this.tally, { plan, after });
  }

  /** The number of rows that a query gives. */
  static *count(store: StoreContext, query: QuerySpec): Steps<number> {
    const { offset, limit } = query;
    const spec = unordered(query);
    const end = offset + limit;
    const { environment } = store.transaction;
    const isLong =
      end > environment.batchSize && isPlain(spec) && !spec.unique && !repeatsRows(store, spec);
    let total = 0;
    // The browser's own count cannot stop early.
    if (isLong && limit < Infinity && spec.ranges.length === 1) {
      total = yield* new Scanner(store, spec, new Tally()).skip(end);
    } else if (isLong) {
      const source = store.readable(spec.index);
      const requests = spec.ranges.map((range) => source.count(toNativeRange(range, environment)));
      for (const count of yield* results(requests)) total += count;
    } else {
      total = (yield* new Reader(store, { ...spec, limit: end }, 'keys').all()).length;
    }
    return Math.max(0, Math.min(total - offset, limit));
  }

  get done(): boolean {
    return !this.#left || this.#matches.done;
  }

  *all(): Steps<Entry[]> {
    const batches: Entry[][] = [];
    while (!this.done) batches.push(yield* this.next());
    return batches.length === 1 ? batches[0] : batches.flat();
  }

  /** The next batch of results. It can be empty though more will follow. */
  *next(): Steps<Entry[]> {
    const matches = this.#matches;
    const { sort, unique } = this.matcher.spec;
    if (this.#skip && matches.exact && !unique && !sort.length) {
      this.#skip -= yield* matches.scanner.skip(this.#skip);
      return [];
    }
    let entries = sort.length ? [] : yield* matches.next(this.#skip + this.#left, this.#skip);
    if (sort.length || !matches.ordered) entries = yield* this.#sorted(entries);
    const taken = entries.slice(this.#skip, this.#skip + this.#left);
    this.#skip = Math.max(0, this.#skip - entries.length);
    this.#left -= taken.length;
    if (this.#readsRun) for (const entry of taken) entry.key = entry.primaryKey;
    return this.#lighten(taken);
  }

  /** Reads the matches that follow `entries`, and keeps the first ones in the query's order. */
  *#sorted(entries: Entry[]): Steps<Entry[]> {
    const { matcher } = this;
    const { sort } = matcher.spec;
    const compare = (a: Entry, b: Entry | Position): number =>
      matcher.compare(a as Position, b as Position);
    const wanted = this.#skip + this.#left;
    const after = this.#after;
    const kept: Entry[] = [];
    let last: Entry | undefined;
    for (; ; entries = yield* this.#matches.next(Infinity, 0)) {
      for (const entry of entries) {
        if (sort.length) entry.sort = sortValues(sort, entry.value);
        if ((after && compare(entry, after) <= 0) || (last && compare(entry, last) > 0)) continue;
        if (kept.push(entry) < 2 * wanted) continue;
        kept.sort(compare).length = wanted;
        last = kept.at(-1);
      }
      this.#lighten(entries);
      if (this.#matches.done) break;
    }
    this.tally.note('sort');
    return kept.sort(compare);
  }

  /** Rows that only a test needed must not pile up. */
  #lighten(entries: Entry[]): Entry[] {
    if (this.#mode === 'keys') for (const entry of entries) entry.value &&= undefined;
    return entries;
  }
}
