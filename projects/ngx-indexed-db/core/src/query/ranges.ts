import { Environment } from '../transaction/environment';
import { bisect } from './bisect';
import { ARRAY, compareKeys, DATE, Key, kindOf, NUMBER, partsOf, STRING, toKey } from './keys';

/** An `IDBKeyRange` as plain data. A missing bound is no bound. */
export interface Range {
  readonly lower?: Key;
  readonly upper?: Key;
  readonly lowerOpen?: boolean;
  readonly upperOpen?: boolean;
}

/** A set of keys: ranges that are sorted, apart from each other, and not empty. */
export type Ranges = readonly Range[];

/** Goes by shape, as a test may pass the browser's ranges to another backend. */
export function isKeyRange(value: unknown): value is Range {
  const range = value as Partial<IDBKeyRange> | null | undefined;
  return typeof range?.lowerOpen === 'boolean' && typeof range.includes === 'function';
}

export function only(key: Key): Range {
  return { lower: key, upper: key };
}

/** The same range in another form of key, which has to have the same order. */
export function mapBounds(range: Range, map: (key: Key) => Key): Range {
  const [lower, upper] = [range.lower, range.upper].map((key) =>
    key === undefined ? key : map(key),
  );
  return { lower, upper, lowerOpen: range.lowerOpen, upperOpen: range.upperOpen };
}

export function isOneKey({ lower, upper }: Range): boolean {
  return lower !== undefined && upper !== undefined && !compareKeys(lower, upper);
}

/** Whether ranges ask for a single key, whose entries are in the order of the primary key. */
export function isOneRun(ranges: Ranges): boolean {
  return ranges.length === 1 && isOneKey(ranges[0]);
}

export function anyOf(keys: readonly Key[]): Ranges {
  return [...keys]
    .sort(compareKeys)
    .filter((key, i, sorted) => !i || compareKeys(key, sorted[i - 1]))
    .map(only);
}

/** The gaps between some keys. Two neighbouring keys leave a gap that holds nothing, which is harmless. */
export function noneOf(keys: readonly Key[]): Ranges {
  const bounds = [undefined, ...anyOf(keys).map((range) => range.lower)];
  return bounds.map((lower, i) => ({
    lower,
    upper: bounds[i + 1],
    lowerOpen: true,
    upperOpen: true,
  }));
}

/** The keys of a set that come after `key`, in a direction. */
export function behind(
  ranges: Ranges,
  key: Key | undefined,
  descending: boolean | undefined,
): Range[] {
  return intersect(ranges, [
    descending ? { upper: key, upperOpen: true } : { lower: key, lowerOpen: true },
  ]);
}

/** Like `behind`, with `key` itself. */
export function onwardFrom(
  ranges: Ranges,
  key: Key | undefined,
  descending: boolean | undefined,
): Range[] {
  return intersect(ranges, [descending ? { upper: key } : { lower: key }]);
}

export function includes(ranges: Ranges, key: Key): boolean {
  const range = ranges.at(bisect(ranges, ({ upper, upperOpen }) => !fits(key, upper, upperOpen)));
  return !!range && fits(range.lower, key, range.lowerOpen);
}

/** The keys in both sets. Empty ranges in either are dropped. */
export function intersect(a: Ranges, b: Ranges): Range[] {
  const both: Range[] = [];
  for (let i = 0, j = 0; i < a.length && j < b.length;) {
    const { lower, lowerOpen } = isTighter(a[i], b[j], 'lower') ? a[i] : b[j];
    const { upper, upperOpen } = isTighter(a[i], b[j], 'upper') ? a[i++] : b[j++];
    if (fits(lower, upper, lowerOpen) && fits(lower, upper, upperOpen)) {
      both.push({ lower, upper, lowerOpen, upperOpen });
    }
  }
  return both;
}

/** The keys in any of these ranges, which may overlap. */
export function unite(ranges: readonly Range[]): Range[] {
  const all: Range[] = [];
  const byStart = (a: Range, b: Range): number =>
    Number(isTighter(a, b, 'lower')) - Number(isTighter(b, a, 'lower'));
  for (const range of [...ranges].sort(byStart)) {
    const last = all.at(-1);
    if (!last || !intersect([last], [range]).length) all.push(range);
    else if (isTighter(last, range, 'upper')) {
      all[all.length - 1] = { ...last, upper: range.upper, upperOpen: range.upperOpen };
    }
  }
  return all;
}

function fits(low: Key | undefined, high: Key | undefined, open?: boolean): boolean {
  if (low === undefined || high === undefined) return true;
  const order = compareKeys(low, high);
  return open ? order < 0 : order <= 0;
}

function isTighter(a: Range, b: Range, side: 'lower' | 'upper'): boolean {
  const mine = a[side];
  const theirs = b[side];
  if (mine === undefined || theirs === undefined) return theirs === undefined;
  const order = side === 'lower' ? compareKeys(mine, theirs) : compareKeys(theirs, mine);
  return order ? order > 0 : !!a[`${side}Open`];
}

/** Every string that starts with a string, or every array that starts with an array's parts. */
export function startingWith(prefix: string | readonly unknown[]): Range {
  if (typeof prefix === 'string') {
    let end = prefix.length - 1;
    while (prefix[end] === '\uffff') end--;
    // Binary keys follow the last string.
    const upper =
      end < 0
        ? new ArrayBuffer(0)
        : prefix.slice(0, end) + String.fromCharCode(prefix.charCodeAt(end) + 1);
    return { lower: prefix, upper, upperOpen: true };
  }
  const lower = toKey(prefix) as Key[];
  const last = lower.at(-1);
  const upper = last === undefined ? last : [...lower.slice(0, -1), successor(last)];
  return { lower, upper, upperOpen: true };
}

const LAST_TIME = 8.64e15;

/** The very next key. There is no largest key to close a prefix with, as arrays nest without end. */
function successor(key: Key): Key {
  switch (kindOf(key)) {
    case NUMBER: {
      if (key === Infinity) return new Date(-LAST_TIME);
      // Neighbouring doubles have neighbouring bit patterns. Adding 0 turns -0 into 0.
      const number = Float64Array.of(Number(key) + 0);
      new BigInt64Array(number.buffer)[0] += number[0] < 0 ? -1n : 1n;
      return number[0];
    }
    case DATE:
      return Number(key) === LAST_TIME ? '' : new Date(Number(key) + 1);
    case STRING:
      return `${key as string}\0`;
    case ARRAY:
      return [...partsOf(key), -Infinity];
    default:
      return Uint8Array.from([...partsOf(key), 0], Number).buffer;
  }
}

export function toNativeRange(range: Range, { backend }: Environment): IDBKeyRange | undefined {
  const { lower, upper, lowerOpen, upperOpen } = range;
  const factory = backend?.IDBKeyRange;
  if (lower === undefined) {
    return upper === undefined ? upper : factory?.upperBound(upper, upperOpen);
  }
  if (upper === undefined) return factory?.lowerBound(lower, lowerOpen);
  return factory?.bound(lower, upper, lowerOpen, upperOpen);
}
