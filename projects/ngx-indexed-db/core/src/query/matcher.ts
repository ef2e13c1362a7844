import { IndexShape, StoreContext } from '../transaction/store-context';
import { indexKeys, isOrdinary } from './index-keys';
import { compareKeys, Key } from './keys';
import { Condition, QuerySpec } from './query-builder';
import { includes } from './ranges';

/** A place in an index. On the primary key, both keys are the same. */
export interface Position {
  readonly key: Key;
  readonly primaryKey: Key;
}

/** Answers in memory what the indexes would say of a row. It outlives its transaction. */
export class Matcher {
  readonly #sign: number;
  readonly #keys: KeysOf;
  readonly #others: KeysOf[];
  readonly #shapes: IndexShape[];

  constructor(
    store: StoreContext,
    readonly spec: QuerySpec,
  ) {
    this.#sign = spec.descending ? -1 : 1;
    this.#keys = matchingKeys(store, spec);
    this.#others = spec.others.map((other) => matchingKeys(store, other));
    this.#shapes = [spec, ...spec.others].flatMap(({ index }) => shapeOf(store, index) ?? []);
  }

  /** Whether the browser is sure to agree with `place` on this row. */
  isSure(row: unknown): boolean {
    return this.#shapes.every((shape) => isOrdinary(row, shape));
  }

  /** The keys under which the query's own index meets the row, in the query's order. */
  keys(primaryKey: Key, row: unknown): Key[] {
    return this.#keys(primaryKey, row).sort((a, b) => this.#sign * compareKeys(a, b));
  }

  /** Where the row stands among those that match, or `undefined` if it does not match. */
  place(primaryKey: Key, row: unknown): Position | undefined {
    const key = this.keys(primaryKey, row).at(0);
    return key !== undefined &&
      this.#others.every((keys) => keys(primaryKey, row).length) &&
      this.passes(row)
      ? { key, primaryKey }
      : undefined;
  }

  passes(row: unknown): boolean {
    return this.spec.filters.every((filter) => filter(row));
  }

  /** Negative if `a` comes first in the query's order. */
  compare(a: Position, b: Position): number {
    return this.#sign * (compareKeys(a.key, b.key) || compareKeys(a.primaryKey, b.primaryKey));
  }
}

type KeysOf = (primaryKey: Key, row: unknown) => Key[];

function shapeOf(store: StoreContext, index: string | undefined): IndexShape | undefined {
  if (index === undefined) return undefined;
  const { name, keyPath, unique, multiEntry } = store.index(index);
  return { name, keyPath, unique, multiEntry };
}

function matchingKeys(store: StoreContext, { index, ranges }: Condition): KeysOf {
  const shape = shapeOf(store, index);
  return (primaryKey, row) =>
    (shape ? indexKeys(row, shape) : [primaryKey]).filter((key) => includes(ranges, key));
}
