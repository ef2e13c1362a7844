import { awaited, result, Steps, tolerant } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { bisect } from './bisect';
import { isOrdinary } from './index-keys';
import { keyAt, KeyPath } from './key-path';
import { compareKeys, Key } from './keys';
import { Position } from './matcher';
import { behind, includes, isOneKey, only, onwardFrom, Range, toNativeRange } from './ranges';
import { SortValue } from './sorting';
import { Condition, EVERYTHING, QuerySpec } from './spec';
import { Sweep } from './sweep';
import { Tally } from './tally';

/** One entry of an index. A read of keys alone may leave out `key` as well as `value`. */
export interface Entry {
  key: Key | undefined;
  primaryKey: Key;
  value?: unknown;
  sort?: SortValue[];
}

interface BatchOptions {
  query?: IDBKeyRange;
  count?: number;
  direction: IDBCursorDirection;
}

/** The methods of IndexedDB 3 that read a batch in any direction. They arrive together. */
interface DirectedSource {
  getAll(options: BatchOptions): IDBRequest<unknown[]>;
  getAllKeys(options: BatchOptions): IDBRequest<unknown[]>;
  getAllRecords(options: BatchOptions): IDBRequest<Entry[]>;
}

type Lists = IDBRequest<unknown[]>[];

/** The browser takes a count as a 32-bit number. */
const MAX_COUNT = 2 ** 32 - 1;

/** Chromium and Firefox hand over rows faster in answers of this many than in one large answer. */
const PIECE = 250;

/** More answers than this are likely to be small, and cost less if only the last is listened for. */
const FEW_ANSWERS = 100;

/** Walks the key ranges of one index in batches, by the fastest means that the browser has. */
export class Scanner {
  /** Whether nothing will ask for the index keys of the rows that it gives. */
  untested = false;
  readonly #multiEntry: boolean;
  readonly #store: StoreContext;
  readonly #spec: QuerySpec;
  readonly #tally: Tally;
  readonly #source: IDBObjectStore | IDBIndex;
  readonly #primaryPath: KeyPath | null;
  readonly #indexPath: KeyPath | undefined;
  readonly #direction: IDBCursorDirection;
  readonly #directed: boolean;
  /** What is left to read, the next range last. */
  readonly #ranges: Range[] = [];
  /** The last entry read, while more entries may share its index key. */
  #tie?: Position;
  /** The most entries to ask for at once. */
  #most = Infinity;
  #sweep?: Sweep<Entry[] | undefined>;
  #given = 0;

  constructor(store: StoreContext, spec: QuerySpec, tally: Tally, after?: Position) {
    const index = spec.index === undefined ? undefined : store.index(spec.index);
    this.#multiEntry = !!index?.multiEntry;
    this.#store = store;
    this.#spec = spec;
    this.#tally = tally;
    this.#source = index ?? store.native;
    this.#primaryPath = store.native.keyPath;
    this.#indexPath = index?.keyPath;
    this.#direction = `${spec.descending ? 'prev' : 'next'}${index && spec.unique ? 'unique' : ''}`;
    this.#directed = !!(this.#source as { getAllRecords?: unknown }).getAllRecords;
    this.#queue(spec.ranges, after);
  }

  /** Walks the entries of one condition, in the order of its index. */
  static of(store: StoreContext, { index, ranges }: Condition, tally: Tally): Scanner {
    return new Scanner(store, { ...EVERYTHING, index, ranges }, tally);
  }

  get done(): boolean {
    return !this.#tie && !this.#ranges.length;
  }

  /** Reads up to `count` entries. With `final`, a full batch is the last one wanted. */
  *next(count: number, values: boolean, final: boolean): Steps<Entry[]> {
    if (count > this.#most) [count, final] = [this.#most, false];
    const tie = this.#tie;
    this.#tie = this.#sweep = undefined;
    const batched = !tie && this.#canBatch(count, values);
    const ranges = tie
      ? [only(tie.key)]
      : this.#ranges.splice(batched && count === Infinity ? 0 : -1).reverse();
    const entries = yield* !batched
      ? this.#walk(ranges[0], count, values, tie)
      : values && ranges.length === 1 && !isOneKey(ranges[0]) && this.#canBatch(PIECE, true)
        ? this.#pieces(ranges[0], count)
        : this.#batch(ranges, count, values);

    if (!entries) {
      this.#askForFewer(count);
      this.#queue(this.#spec.descending ? ranges.reverse() : ranges, undefined);
      return [];
    }
    this.#receive(entries, values);
    if (entries.length < count || final) return entries;
    const { key, primaryKey } = entries[count - 1];
    const run =
      batched && values && this.#indexPath !== undefined ? trailingRun(entries) : Infinity;
    if (run > count / 4) {
      this.#queue(ranges, {
        key: key ?? (yield* this.#positionAt(ranges[0], count - 1))!.key,
        primaryKey,
      });
      return entries;
    }
    // To read a few rows again with the next batch is cheaper than a cursor that starts behind them.
    this.#ranges.push(...onwardFrom(ranges, key, this.#spec.descending));
    return entries.slice(0, -run);
  }

  /**
   * Like `next`, for a reader that goes on to the last row with no write in between. Rows can then be
   * asked for before they are wanted, which pays where their order is the store's own.
   */
  *nextOfAll(count: number): Steps<Entry[]> {
    const { batchSize } = this.#store.transaction.environment;
    const [range, other] = this.#ranges as (Range | undefined)[];
    const inPieces = this.#canBatch(batchSize, true) && this.#most === Infinity;
    if (this.#indexPath !== undefined || !range || other || !inPieces) {
      return yield* this.next(count, true, false);
    }
    // A small store would be slower for the cursor's round trips.
    if (this.#given < batchSize) return yield* this.next(batchSize, true, false);
    const size = Math.min(PIECE, batchSize);
    const sweep = (this.#sweep ??= new Sweep(
      range,
      this.#source.openKeyCursor(this.#native(range), this.#direction),
      size,
      (piece) => this.#batch(piece, Infinity, true),
    ));
    const entries = yield* sweep.next();
    if (!entries) {
      this.#askForFewer(size);
      return [];
    }
    this.#receive(entries, true);
    this.#tally.keysRead += entries.length;
    this.#ranges.pop();
    if (!sweep.done) this.#queue([range], entries.at(-1) as Position);
    return entries;
  }

  /** Skips up to `count` entries of the next range without reading them, and gives their number. */
  *skip(count: number): Steps<number> {
    const range = this.#ranges.pop()!;
    let skipped = Math.min(count, MAX_COUNT);
    const last = yield* this.#positionAt(range, skipped - 1);
    if (last) this.#queue([range], last);
    else skipped = yield* result(this.#source.count(this.#native(range)));
    this.#tally.keysRead += skipped;
    this.#tally.note('skip entries of', [this.#spec]);
    return skipped;
  }

  /** Puts what lies behind `after` in `ranges` next in line. */
  #queue(ranges: readonly Range[], after: Position | undefined): void {
    const { descending, unique, index } = this.#spec;
    const rest = behind(ranges, after?.key, descending);
    for (const range of descending ? rest : rest.reverse()) this.#ranges.push(range);
    if (after && index !== undefined && !unique && includes(ranges, after.key)) this.#tie = after;
  }

  #receive(entries: readonly Entry[], values: boolean): void {
    const codec = values && this.#store.rules?.codec;
    if (codec) for (const { value } of entries) codec.decode(value, this.untested);
    this.#tally[values ? 'rowsRead' : 'keysRead'] += entries.length;
    this.#given += entries.length;
  }

  /** Firefox refuses an answer that is too large for one message, and does not say why. */
  #askForFewer(count: number): void {
    this.#most = Math.min(Math.ceil(count / 8), this.#store.transaction.environment.batchSize);
  }

  #canBatch(count: number, values: boolean): boolean {
    if (this.#direction.endsWith('unique')) return false;
    // A row does not tell which of its keys a multiEntry index found it under.
    if (this.#multiEntry && values) return this.#directed;
    return this.#directed || !this.#spec.descending || count === Infinity;
  }

  /** A batch of rows, asked for a piece at a time. */
  *#pieces(range: Range, count: number): Steps<Entry[] | undefined> {
    const entries: Entry[] = [];
    const shape = this.#spec.index === undefined ? undefined : this.#store.shape(this.#spec.index);
    let size = Math.min(PIECE, this.#store.transaction.environment.batchSize);
    for (let rest: readonly Range[] = [range]; ;) {
      const left = count - entries.length;
      // A little more than a piece is not worth another round trip.
      const asked = left < 1.25 * size ? left : size;
      const piece = yield* this.#batch(rest, asked, true);
      if (!piece) return undefined;
      if (piece.length < asked || asked === left) return entries.concat(piece);
      const { key, value } = piece.at(-1)!;
      if (!shape) {
        entries.push(...piece);
        rest = behind(rest, key, this.#spec.descending);
        if (!rest.length) return entries;
        continue;
      }
      // More rows may have the last key, so the next piece starts with that key again.
      const sure = key !== undefined && isOrdinary(value, shape);
      const run = sure ? trailingRun(piece) : piece.length;
      // A request cannot start in the middle of equal keys, or at one that only the browser knows.
      if (run > size / 2) size = Infinity;
      entries.push(...piece.slice(0, -run));
      if (sure) rest = onwardFrom(rest, key, this.#spec.descending);
    }
  }

  /**
   * Makes its requests at once. The steps give `undefined` if the browser refused, and a smaller batch
   * may do.
   */
  #batch(ranges: readonly Range[], count: number, values: boolean): Steps<Entry[] | undefined> {
    const inline = this.#primaryPath !== null;
    const ask = (method: keyof DirectedSource): Lists =>
      ranges.map((range) => {
        const request = this.#request(method, range, count);
        return count > 1 ? tolerant(request, 'UnknownError') : request;
      });

    // Rows alone are the fastest to read, and they hold their own keys, with these exceptions.
    if (values && this.#directed && (this.#multiEntry || !inline)) {
      return this.#records(ask('getAllRecords'));
    }
    return this.#entries(values && inline ? [] : ask('getAllKeys'), values ? ask('getAll') : []);
  }

  *#records(requests: Lists): Steps<Entry[] | undefined> {
    const records = (yield* this.#gather(requests)) as Entry[] | undefined;
    return records?.map(({ key, primaryKey, value }) => ({ key, primaryKey, value }));
  }

  *#entries(keyRequests: Lists, rowRequests: Lists): Steps<Entry[] | undefined> {
    const primaryPath = this.#primaryPath;
    const indexPath = this.#indexPath;
    const values = rowRequests.length > 0;
    const keys = (yield* this.#gather(keyRequests)) as Key[] | undefined;
    const rows = yield* this.#gather(rowRequests);
    if (!keys || !rows) return undefined;
    return (values ? rows : keys).map((_, i) => {
      const value = rows[i];
      const primaryKey = keys.at(i) ?? keyAt(value, primaryPath!)!;
      if (indexPath === undefined) return { key: primaryKey, primaryKey, value };
      return { key: values ? keyAt(value, indexPath) : undefined, primaryKey, value };
    });
  }

  #request(method: keyof DirectedSource, range: Range, limit: number): IDBRequest<unknown[]> {
    const query = this.#native(range);
    const count = limit > MAX_COUNT ? undefined : limit;
    const direction = this.#direction;
    return (
      method !== 'getAllRecords' && (direction === 'next' || !this.#directed)
        ? this.#source[method](query, count)
        : (this.#source as unknown as DirectedSource)[method]({ query, count, direction })
    ) as IDBRequest<unknown[]>;
  }

  *#gather(requests: Lists): Steps<unknown[] | undefined> {
    const lists: unknown[][] = [];
    // A few are taken one by one, so that the page unpacks an answer while the browser works on the next.
    if (requests.length > FEW_ANSWERS) yield* awaited(requests.at(-1)!);
    for (const request of requests) lists.push(yield* awaited(request));
    if (requests.some((request) => request.error)) return undefined;
    if (this.#spec.descending && !this.#directed) for (const list of lists) list.reverse();
    return lists.length === 1 ? lists[0] : lists.flat();
  }

  /** A cursor is slower than a batch, but only it can start in the middle of equal index keys. */
  *#walk(range: Range, count: number, values: boolean, after?: Position): Steps<Entry[]> {
    const entries: Entry[] = [];
    // WebKit fails to open a unique cursor on a range with no entry.
    if (
      this.#spec.unique &&
      !(yield* result(this.#source.getAllKeys(this.#native(range), 1))).length
    ) {
      return entries;
    }
    const open = values ? 'openCursor' : 'openKeyCursor';
    const request = this.#source[open](this.#native(range), this.#direction);
    for (let cursor; (cursor = yield* result(request as IDBRequest<IDBCursorWithValue | null>));) {
      const { key, primaryKey } = cursor as Position;
      const order = after ? compareKeys(primaryKey, after.primaryKey) : undefined;
      if (after && order && order > 0 === !!this.#spec.descending) {
        cursor.continuePrimaryKey(key, after.primaryKey);
        continue;
      }
      if (order !== 0 && entries.push({ key, primaryKey, value: cursor.value }) === count) break;
      cursor.continue();
    }
    return entries;
  }

  /** The entry that is `steps` into a range, if there is one, without loading a row. */
  *#positionAt(range: Range, steps: number): Steps<Position | null> {
    const request = this.#source.openKeyCursor(this.#native(range), this.#direction);
    let cursor = yield* result(request);
    if (cursor && steps) {
      cursor.advance(steps);
      cursor = yield* result(request);
    }
    return cursor && ({ key: cursor.key, primaryKey: cursor.primaryKey } as Position);
  }

  #native(range: Range): IDBKeyRange | undefined {
    return toNativeRange(range, this.#store.transaction.environment);
  }
}

/** How many entries at the end of a batch have the same key. */
function trailingRun(entries: readonly Entry[]): number {
  const last = entries.at(-1)!.key!;
  return (
    entries.length - bisect(entries, ({ key }) => key === undefined || compareKeys(key, last) !== 0)
  );
}
