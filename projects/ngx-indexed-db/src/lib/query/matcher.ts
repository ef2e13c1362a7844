import { StoreContext } from '../transaction/store-context';
import { valueAt } from './key-path';
import { asKey, compareKeys, Key } from './keys';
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

  constructor(
    store: StoreContext,
    readonly spec: QuerySpec,
  ) {
    this.#sign = spec.descending ? -1 : 1;
    this.#keys = matchingKeys(store, spec);
    this.#others = spec.others.map((other) => matchingKeys(store, other));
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

function matchingKeys(store: StoreContext, { index, ranges }: Condition): KeysOf {
  const { keyPath, multiEntry } =
    index === undefined ? ({} as Partial<IDBIndex>) : store.index(index);
  return (primaryKey, row) => {
    const field = keyPath === undefined ? primaryKey : valueAt(row, keyPath);
    return (multiEntry && Array.isArray(field) ? field : [field])
      .map((value) => asKey(value))
      .filter((key): key is Key => key !== undefined && includes(ranges, key));
  };
}
