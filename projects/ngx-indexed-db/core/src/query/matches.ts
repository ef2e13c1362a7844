import { results, Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { keyId, KeyId } from './key-text';
import { compareKeys, Key } from './keys';
import { Matcher, Position } from './matcher';
import { Plan, Planner } from './planner';
import { includes, isOneRun } from './ranges';
import { Entry, Scanner } from './scanner';
import { Condition, conditionsIn } from './spec';
import { Tally } from './tally';

/**
 * What a read is for: primary keys alone, all rows at once, or rows a batch at a time with other
 * operations in between.
 */
export type ReadMode = 'keys' | 'rows' | 'stream';

export interface ReadOptions {
  /** Where earlier pages ended. */
  readonly after?: Position;
  /** The kind of plan to use, in place of the planner's choice. */
  readonly plan?: Plan['kind'];
  /** Where to keep count, if this read is a part of another. */
  readonly tally?: Tally;
}

/** How many rows are looked at to learn how many index keys a row has. */
const SAMPLE = 8;

/** Whether a condition can have several entries for one row. */
export function repeatsRows(store: StoreContext, { index, ranges }: Condition): boolean {
  return index !== undefined && store.shape(index).multiEntry && !isOneRun(ranges);
}

/** Runs plans: gives each row that matches a query once, a batch at a time. */
export class Matches {
  /** Whether they have come in the order of the query's index. */
  ordered = true;
  /** Whether every entry of that index's ranges is a match. */
  readonly exact: boolean;
  scanner: Scanner;
  readonly #store: StoreContext;
  readonly #matcher: Matcher;
  readonly #mode: ReadMode;
  readonly #tally: Tally;
  readonly #after?: Position;
  readonly #planner?: Planner;
  #plan: Plan = { kind: 'walk' };
  /** The rows met so far, where one can be met twice. */
  readonly #seen?: Set<KeyId>;
  /** Whether earlier pages may have shown a row that a walk meets again. */
  readonly #repeats: boolean;
  /** Of `narrow`: what is left to read. */
  #scanners?: Scanner[];
  /** Of `intersect`: the lists, the rows that the walk has yet to meet, and those it has yet to load. */
  readonly #lists = new Map<Condition, Map<KeyId, Key>>();
  #listedFor?: Plan;
  #allowed?: Map<KeyId, Key>;
  #candidates: Entry[] = [];
  #walked = 0;
  #found = 0;
  #loaded = 0;
  #passed = 0;
  #lastCount = 0;

  constructor(
    store: StoreContext,
    matcher: Matcher,
    mode: ReadMode,
    tally: Tally,
    options: ReadOptions,
  ) {
    const { spec } = matcher;
    const { environment, native } = store.transaction;
    const { after } = options;
    // Between two batches its subscriber may write, and the matches are those from before that.
    const changing = mode === 'stream' && !spec.sort.length && native.mode !== 'readonly';
    const plan = changing ? 'intersect' : (options.plan ?? environment.plan);
    this.#store = store;
    this.#matcher = matcher;
    this.#mode = mode;
    this.#tally = tally;
    this.#after = after;
    this.scanner = new Scanner(store, spec, tally, after);
    if (spec.others.length || spec.choices.length) {
      const sortable = mode === 'stream' && !spec.sort.length ? environment.batchSize : Infinity;
      this.#planner = new Planner(store, spec, { keysOnly: mode === 'keys', sortable }, tally);
      this.#plan = plan ? this.#planner.force(plan) : { kind: 'walk', rows: 0 };
    }
    this.scanner.untested = mode === 'rows' && !this.#planner && spec.index === undefined;
    const repeats = repeatsRows(store, spec);
    // A write between two batches can move a row ahead of the scan.
    const moves = changing && spec.index !== undefined;
    if (repeats || moves || this.#planner) this.#seen = new Set();
    this.#repeats = repeats && !!after;
    this.exact = !this.#seen && !spec.filters.length;
  }

  get done(): boolean {
    if (this.#scanners) return !this.#scanners.length;
    return (this.scanner.done || this.#allowed?.size === 0) && !this.#candidates.length;
  }

  /**
   * The next batch, which can be empty though more will follow. The reader would like `wanted`
   * matches, and has no use for the rows of the first `skip`.
   */
  *next(wanted: number, skip: number): Steps<Entry[]> {
    if ('rows' in this.#plan) {
      this.#plan = yield* this.#planner!.next(wanted, this.#walked, this.#found);
    } else if (this.#plan.kind === 'intersect' && this.#plan.tentative && this.#loaded) {
      this.#plan = yield* this.#planner!.review(this.#plan, {
        wanted,
        size: this.#lists.get(this.#plan.from![0])!.size,
        loaded: this.#loaded,
        found: this.#passed,
        left: this.#candidates.length,
      });
    }
    const plan = this.#plan;
    const tested = this.#matcher.spec.filters.length > 0 || this.#repeats || !!this.#planner;
    let entries = yield* plan.kind === 'narrow'
      ? this.#narrow(plan)
      : plan.kind === 'intersect' || (skip && !tested) || this.#candidates.length
        ? this.#walkKeys(wanted, skip)
        : this.#walk(plan.rows ?? wanted, tested, !!plan.rows);
    if (this.#repeats && plan.kind !== 'narrow') {
      entries = yield* this.#notShown(entries, this.#after!);
    }
    this.#found += entries.length;
    return entries;
  }

  *#walk(wanted: number, tested: boolean, planned: boolean): Steps<Entry[]> {
    const { spec } = this.#matcher;
    const { batchSize } = this.#store.transaction.environment;
    const values = tested || this.#mode !== 'keys';
    // One request is fastest for rows that are all kept, but a test must not hold the whole store.
    const most = tested || (values && this.#mode === 'stream') ? batchSize : Infinity;
    const count = Math.min(most, this.exact || planned ? wanted : this.#grown(wanted));
    // Only a stream that is not sorted lets other operations in between its batches.
    const all = wanted === Infinity && values && (this.#mode !== 'stream' || spec.sort.length > 0);
    const entries = yield* all
      ? this.scanner.nextOfAll(count)
      : this.scanner.next(count, values, this.exact && count === wanted);
    this.#tally.note(tested ? 'walk and test the rows of' : 'read', [spec]);
    if (planned && !this.#walked && entries.length) {
      const sample = entries.slice(0, SAMPLE).map(({ value }) => this.#matcher.countKeys(value));
      this.#planner!.keysPerRow = sample.reduce((a, b) => a + b) / sample.length;
    }
    this.#walked += entries.length;
    if (entries.length > count / 2) this.#lastCount = count;
    if (!this.#areSure(entries)) return [];
    const fresh = this.#unseen(entries);
    return tested
      ? fresh.filter((each) => this.#matcher.test(each.primaryKey, [each.value]))
      : fresh;
  }

  *#narrow({ from, begun }: Plan & { kind: 'narrow' }): Steps<Entry[]> {
    const store = this.#store;
    const { batchSize } = store.transaction.environment;
    const loaded = this.#scanners ? undefined : begun?.entries;
    if (!this.#scanners) this.#tally.note('read and test the rows of', from);
    const scanners = (this.#scanners ??= from.map(
      (condition) => begun?.scanner ?? Scanner.of(store, condition, this.#tally),
    ));
    const scanner = scanners.at(-1);
    const entries =
      loaded ?? (scanner && !scanner.done ? yield* scanner.next(batchSize, true, false) : []);
    if (scanner?.done) scanners.pop();
    this.ordered = false;
    this.#candidates = [];
    if (!this.#areSure(entries)) return [];
    return this.#unseen(entries).filter(
      (entry) => (entry.key = this.#matcher.keyOf(entry.primaryKey, entry.value)) !== undefined,
    );
  }

  /** Walks over keys, and loads rows one by one where they are wanted or have to be tested. */
  *#walkKeys(wanted: number, skip: number): Steps<Entry[]> {
    const matcher = this.#matcher;
    const lists = this.#lists;
    const plan = this.#plan;
    if (plan.kind === 'intersect' && plan !== this.#listedFor) {
      this.#listedFor = plan;
      yield* this.#list(plan.listed);
      if (plan.from) this.#allow(plan.from);
    }
    if (!this.#candidates.length && !this.done) {
      const count = this.#grown(wanted);
      const entries = yield* this.scanner.next(count, false, false);
      if (entries.length === count) this.#lastCount = count;
      this.#tally.note('walk the keys of', [matcher.spec]);
      this.#candidates = this.#unseen(entries).filter(
        ({ primaryKey }) =>
          this.#allowed?.delete(keyId(primaryKey)) ?? matcher.test(primaryKey, [], lists) !== false,
      );
    }

    const { batchSize } = this.#store.transaction.environment;
    const next = this.#candidates.slice(0, Math.min(batchSize, skip || wanted));
    const certain =
      !this.#repeats &&
      this.ordered &&
      next.every((each) => matcher.test(each.primaryKey, [], lists));
    const taken = this.#candidates.splice(
      0,
      certain ? next.length : Math.min(batchSize, Math.max(wanted, this.#loaded)),
    );
    // The plan that follows a tentative one must not give these again.
    for (const { primaryKey } of taken) this.#seen?.add(keyId(primaryKey));
    if (certain && (skip || this.#mode === 'keys')) return taken;
    const loaded = yield* this.#load(taken);
    if (certain) return loaded;
    if (!loaded.every((each) => matcher.isSure(each.value))) {
      yield* this.#list(conditionsIn(matcher.spec));
    }
    const passed = loaded.filter((each) => matcher.test(each.primaryKey, [each.value], lists));
    this.#passed += passed.length;
    return passed;
  }

  /** Asks the indexes for the primary keys of those conditions that have no list yet. */
  *#list(wanted: readonly Condition[]): Steps<void> {
    const conditions = wanted.filter((each) => !this.#lists.has(each));
    for (const condition of conditions) {
      const known = this.#planner?.keysOf(condition);
      const scanner = known ? undefined : Scanner.of(this.#store, condition, this.#tally);
      const list = new Map<KeyId, Key>(known?.map((key) => [keyId(key), key]));
      while (scanner && !scanner.done) {
        const entries = yield* scanner.next(Infinity, false, false);
        for (const { primaryKey } of entries) list.set(keyId(primaryKey), primaryKey);
      }
      this.#lists.set(condition, list);
    }
    if (conditions.length) this.#tally.note('list the keys of', conditions);
  }

  /** Confines the read to the rows of the lists `from` that no other list rules out. */
  #allow(from: readonly Condition[]): void {
    const matcher = this.#matcher;
    const { spec } = matcher;
    const allowed = (this.#allowed = new Map(
      from
        .flatMap((condition) => [...this.#lists.get(condition)!])
        .filter(
          ([id, key]) => !this.#seen!.has(id) && matcher.test(key, [], this.#lists) !== false,
        ),
    ));
    if (spec.index !== undefined) return;
    // In the order of the primary key there is nothing to walk.
    const after = this.#after;
    this.#candidates = Array.from(allowed.values(), (key) => ({ key, primaryKey: key }))
      .filter(
        (each) => includes(spec.ranges, each.key) && !(after && matcher.compare(each, after) <= 0),
      )
      .sort((a, b) => (spec.descending ? -1 : 1) * compareKeys(a.key, b.key));
    allowed.clear();
  }

  *#load(entries: readonly Entry[]): Steps<Entry[]> {
    const found = yield* this.#store.images(entries.map((entry) => entry.primaryKey));
    this.#tally.rowsRead += entries.length;
    this.#loaded += entries.length;
    if (entries.length) this.#tally.note('load rows by key');
    // A stream's subscriber may have deleted one.
    return entries.flatMap(({ key, primaryKey }, i) =>
      found[i].map((value) => ({
        key: key ?? this.#matcher.keys(primaryKey, value).at(0) ?? primaryKey,
        primaryKey,
        value,
      })),
    );
  }

  /** Where some entries will be dropped, batches grow: few requests, and little read in vain. */
  #grown(wanted: number): number {
    return Math.max(wanted, this.#lastCount * 4);
  }

  /** For a row that browsers index in different ways, only the indexes can tell. So they are asked. */
  #areSure(entries: readonly Entry[]): boolean {
    if (!this.#planner || entries.every((entry) => this.#matcher.isSure(entry.value))) return true;
    this.#plan = this.#planner.force('intersect');
    this.#scanners = this.#allowed = undefined;
    this.scanner = new Scanner(this.#store, this.#matcher.spec, this.#tally, this.#after);
    return false;
  }

  #unseen(entries: Entry[]): Entry[] {
    const seen = this.#seen;
    return seen
      ? entries.filter((each) => seen.size < seen.add(keyId(each.primaryKey)).size)
      : entries;
  }

  /** Drops the rows that an earlier page has shown under another of their keys. */
  *#notShown(entries: readonly Entry[], end: Position): Steps<Entry[]> {
    const matcher = this.#matcher;
    const { index, unique } = matcher.spec;
    const fresh: Entry[] = [];
    for (const entry of entries) {
      const { primaryKey } = entry;
      const earlier = matcher
        .keys(primaryKey, entry.value)
        .filter((key) => matcher.compare({ key, primaryKey }, end) <= 0);
      // A unique walk shows a key's first row only.
      const shown = unique
        ? yield* results(earlier.map((key) => this.#store.index(index!).getKey(key)))
        : earlier.map(() => primaryKey);
      if (shown.every((key) => compareKeys(key as Key, primaryKey))) fresh.push(entry);
    }
    return fresh;
  }
}
