import { IndexShape, StoreContext } from '../transaction/store-context';
import { RowImage } from '../transaction/write-log';
import { indexKeys, isOrdinary } from './index-keys';
import { keyId, KeyId } from './key-text';
import { compareKeys, Key } from './keys';
import { includes } from './ranges';
import { compareSortValues, SortValue, sortValues } from './sorting';
import { Condition, conditionsIn, QuerySpec } from './spec';

/** A place in a query's order. On the primary key, both keys are the same. */
export interface Position {
  readonly key: Key;
  readonly primaryKey: Key;
  /** Under `$orderBy`, the values that come before the keys. */
  readonly sort?: readonly SortValue[];
}

/** The primary keys that some conditions match, as the browser has listed them. */
export type KeyLists = ReadonlyMap<Condition, ReadonlyMap<KeyId, Key>>;

const NO = 0;
const MAYBE = 1;
const YES = 2;

/** Answers in memory what the indexes would say of a row. It outlives its transaction. */
export class Matcher {
  readonly #sign: number;
  readonly #shapes = new Map<string | undefined, IndexShape>();

  constructor(
    store: StoreContext,
    readonly spec: QuerySpec,
  ) {
    this.#sign = spec.descending ? -1 : 1;
    for (const { index } of [spec, ...conditionsIn(spec)]) {
      if (index !== undefined) this.#shapes.set(index, store.shape(index));
    }
  }

  /** Whether the browser is sure to agree with what this says of a row. */
  isSure(row: unknown): boolean {
    for (const shape of this.#shapes.values()) if (!isOrdinary(row, shape)) return false;
    return true;
  }

  /** The most keys that one of the query's indexes has for a row. */
  countKeys(row: unknown): number {
    const lists = [...this.#shapes.values()].filter((shape) => shape.multiEntry);
    return Math.max(0, ...lists.map((shape) => indexKeys(row, shape).length));
  }

  /** The keys under which the query's own index meets the row, in the query's order. */
  keys(primaryKey: Key, row: unknown): Key[] {
    const { index, ranges } = this.spec;
    const keys = this.#keysIn(index, primaryKey, row).filter((key) => includes(ranges, key));
    return keys.length > 1 ? keys.sort((a, b) => this.#sign * compareKeys(a, b)) : keys;
  }

  /** The first of those, or `undefined` if the row does not match. */
  keyOf(primaryKey: Key, row: unknown): Key | undefined {
    const key = this.keys(primaryKey, row).at(0);
    return key !== undefined && this.test(primaryKey, [row]) ? key : undefined;
  }

  /** Where the row stands among those that match, or `undefined` if it does not match. */
  place(primaryKey: Key, row: unknown): Position | undefined {
    const key = this.keyOf(primaryKey, row);
    if (key === undefined) return undefined;
    return { key, primaryKey, sort: sortValues(this.spec.sort, row) };
  }

  /** Whether a row passes all but the query's own condition. `undefined`: only the row can tell. */
  test(primaryKey: Key, image: RowImage, lists?: KeyLists): boolean | undefined {
    const verdict = this.#judge(this.spec, YES, primaryKey, image, lists);
    return verdict === MAYBE ? undefined : verdict === YES;
  }

  /** Negative if `a` comes first in the query's order. */
  compare(a: Position, b: Position): number {
    return (
      compareSortValues(this.spec.sort, a.sort!, b.sort!) ||
      this.#sign * (compareKeys(a.key, b.key) || compareKeys(a.primaryKey, b.primaryKey))
    );
  }

  /** In this order of verdicts, "and" is the lower of two and "or" the higher. */
  #judge(spec: QuerySpec, verdict: number, key: Key, image: RowImage, lists?: KeyLists): number {
    for (const other of spec.others) {
      verdict &&= Math.min(verdict, this.#meets(other, key, image, lists));
    }
    for (const branches of spec.choices) {
      let best = NO;
      for (const branch of branches) {
        if (best >= verdict) break;
        const own = this.#meets(branch, key, image, lists);
        best = Math.max(best, this.#judge(branch, own, key, image, lists));
      }
      verdict = Math.min(verdict, best);
    }
    if (!verdict || !spec.filters.length) return verdict;
    if (!image.length) return MAYBE;
    return spec.filters.every((filter) => filter(image[0])) ? YES : NO;
  }

  #meets(condition: Condition, primaryKey: Key, image: RowImage, lists?: KeyLists): number {
    const list = lists?.get(condition);
    if (list) return list.has(keyId(primaryKey)) ? YES : NO;
    if (!image.length && condition.index !== undefined) return MAYBE;
    const { index, ranges } = condition;
    return this.#keysIn(index, primaryKey, image[0]).some((key) => includes(ranges, key))
      ? YES
      : NO;
  }

  #keysIn(index: string | undefined, primaryKey: Key, row: unknown): Key[] {
    const shape = this.#shapes.get(index);
    return shape ? indexKeys(row, shape) : [primaryKey];
  }
}
