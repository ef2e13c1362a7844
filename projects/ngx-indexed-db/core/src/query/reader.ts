import { results, Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { keyId, KeyId } from './key-text';
import { compareKeys, Key } from './keys';
import { Matcher, Position } from './matcher';
import { Condition, QuerySpec } from './query-builder';
import { isOneKey, toNativeRange } from './ranges';
import { Entry, Scanner } from './scanner';

/**
 * What a read is for: primary keys alone, all rows at once, or rows a batch at a time with other
 * operations in between.
 */
export type ReadMode = 'keys' | 'rows' | 'stream';

/** The one way to run a query: scan its index, drop what does not match, then cut. */
export class Reader {
  readonly matcher: Matcher;
  /** How many keys and rows have been read. */
  cost = 0;
  readonly #store: StoreContext;
  readonly #mode: ReadMode;
  readonly #scanner: Scanner;
  /** The rows met so far, where the scan can meet one twice. */
  readonly #seen?: Set<KeyId>;
  /** Where earlier pages ended, if they may have shown a row that this scan meets again. */
  readonly #shownUpTo?: Position;
  /** The rows that match every `$and` and that the scan has yet to meet. */
  #allowed?: Set<KeyId>;
  #candidates: Entry[] = [];
  #skip: number;
  #left: number;
  #lastCount = 0;

  constructor(store: StoreContext, spec: QuerySpec, mode: ReadMode, after?: Position) {
    this.matcher = new Matcher(store, spec);
    this.#store = store;
    this.#mode = mode;
    this.#scanner = new Scanner(store, spec, after);
    this.#skip = spec.offset;
    this.#left = spec.limit;
    const repeats =
      this.#scanner.multiEntry && !(spec.ranges.length === 1 && isOneKey(spec.ranges[0]));
    // A write between two batches can move a row ahead of the scan.
    const moves =
      mode === 'stream' && spec.index !== undefined && store.transaction.native.mode !== 'readonly';
    if (repeats || moves) this.#seen = new Set();
    if (repeats) this.#shownUpTo = after;
  }

  get done(): boolean {
    const scanned = this.#scanner.done || this.#allowed?.size === 0;
    return !this.#left || (scanned && !this.#candidates.length);
  }

  *all(): Steps<Entry[]> {
    const batches: Entry[][] = [];
    while (!this.done) batches.push(yield* this.next());
    return batches.length === 1 ? batches[0] : batches.flat();
  }

  *count(): Steps<number> {
    const { spec } = this.matcher;
    if (spec.unique || !this.#exact) return (yield* this.all()).length;
    const counts = yield* results(this.#requestEach(spec, 'count') as IDBRequest<number>[]);
    const total = counts.reduce((sum, count) => sum + count, 0);
    return Math.max(0, Math.min(total - spec.offset, spec.limit));
  }

  /** The next batch of matching entries. It can be empty though more will follow. */
  *next(): Steps<Entry[]> {
    const { matcher } = this;
    const { others, filters } = matcher.spec;
    const { batchSize } = this.#store.transaction.environment;
    const tested = filters.length > 0 || !!this.#shownUpTo;
    const skipping = this.#skip > 0 && !tested;
    const values = tested || (this.#mode !== 'keys' && !skipping);
    const wanted = skipping ? this.#skip : this.#skip + this.#left;

    let entries: Entry[];
    if (others.length) {
      // Keys are intersected first, so only rows that match every side are loaded.
      this.#allowed ??= yield* this.#commonKeys(others);
      if (!this.#candidates.length && !this.done) {
        this.#candidates = yield* this.#scan(wanted, false, Infinity);
      }
      entries = this.#candidates.splice(0, Math.min(batchSize, tested ? Infinity : wanted));
      if (values) entries = yield* this.#load(entries);
    } else {
      // One request is fastest for rows that are all kept. A filter must not load the whole store,
      // but needs larger batches than a stream to keep up with one request.
      const most = this.#mode !== 'rows' ? batchSize : tested ? batchSize * 8 : Infinity;
      // Entries that are read only to be skipped have no rows, so none past the offset may come.
      const keysMost = this.#mode === 'keys' ? Infinity : wanted;
      entries = yield* this.#scan(wanted, values, values ? most : keysMost);
    }
    if (filters.length) entries = entries.filter((entry) => matcher.passes(entry.value));
    if (this.#shownUpTo) entries = yield* this.#notShown(entries, this.#shownUpTo);

    const taken = entries.slice(this.#skip, this.#skip + this.#left);
    this.#skip = Math.max(0, this.#skip - entries.length);
    this.#left -= taken.length;
    // Rows that only a filter needed must not pile up.
    if (values && this.#mode === 'keys') for (const entry of taken) entry.value = undefined;
    return taken;
  }

  /** Whether every entry that the scan meets is a result. */
  get #exact(): boolean {
    const { others, filters } = this.matcher.spec;
    return !others.length && !filters.length && !this.#seen;
  }

  *#scan(wanted: number, values: boolean, most: number): Steps<Entry[]> {
    const exact = this.#exact;
    // Where some entries will be dropped, batches grow: few requests, and little read in vain.
    const count = Math.min(most, exact ? wanted : Math.max(wanted, this.#lastCount * 4));
    const final = exact && count === this.#skip + this.#left;
    const entries = yield* this.#scanner.next(count, values, final);
    this.cost += entries.length;
    if (entries.length === count) this.#lastCount = count;

    const allowed = this.#allowed;
    const seen = this.#seen;
    if (allowed) return entries.filter((entry) => allowed.delete(keyId(entry.primaryKey)));
    if (!seen) return entries;
    return entries.filter((entry) => seen.size < seen.add(keyId(entry.primaryKey)).size);
  }

  *#commonKeys(conditions: readonly Condition[]): Steps<Set<KeyId> | undefined> {
    let common: Set<KeyId> | undefined;
    for (const condition of conditions) {
      const lists = yield* results(
        this.#requestEach(condition, 'getAllKeys') as IDBRequest<Key[]>[],
      );
      const ids = lists.flatMap((keys) => keys.map(keyId));
      this.cost += ids.length;
      common = new Set(ids.filter((id) => common?.has(id) ?? true));
    }
    return common;
  }

  #requestEach({ index, ranges }: Condition, method: 'count' | 'getAllKeys'): IDBRequest[] {
    const store = this.#store;
    const source = index === undefined ? store.native : store.index(index);
    return ranges.map((range) =>
      source[method](toNativeRange(range, store.transaction.environment)),
    );
  }

  *#load(entries: readonly Entry[]): Steps<Entry[]> {
    const { native } = this.#store;
    // `getAll` tells a stored `undefined` from a row that a stream's subscriber has deleted.
    const found = yield* results<unknown[]>(
      entries.map((entry) => native.getAll(entry.primaryKey)),
    );
    return entries.flatMap(({ key, primaryKey }, i) =>
      found[i].map((value) => ({
        key: key ?? this.matcher.keys(primaryKey, value).at(0),
        primaryKey,
        value,
      })),
    );
  }

  /** Drops the rows that an earlier page has shown under another of their keys. */
  *#notShown(entries: readonly Entry[], end: Position): Steps<Entry[]> {
    const { matcher } = this;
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
