import { IndexedDBError, invalidArgument, requireInteger } from '../errors';
import { synchronous } from '../transaction/follow';
import { Key, toKey } from './keys';
import type { Query, rowType } from './query';
import { anyOf, intersect, only, Range, Ranges, startingWith } from './ranges';

/** The keys wanted from one index, or from the primary key. */
export interface Condition {
  readonly index?: string;
  readonly ranges: Ranges;
}

type Filter = (row: unknown) => unknown;

/** A query as plain data. */
export interface QuerySpec extends Condition {
  readonly others: readonly Condition[];
  readonly filters: readonly Filter[];
  /** Whether any step tests the rows. */
  readonly conditional?: boolean;
  /** The `$index` step under which key conditions were given, if they came after one. */
  readonly conditionsOn?: string;
  readonly descending?: boolean;
  readonly unique?: boolean;
  readonly offset: number;
  readonly limit: number;
  /** The first bad argument, kept until the query runs. */
  readonly error?: unknown;
}

const EVERYTHING: QuerySpec = { ranges: [{}], others: [], filters: [], offset: 0, limit: Infinity };

/** Builds the data of a query, step by step. */
export class QueryBuilder<Row = unknown> implements Query<Row> {
  declare readonly [rowType]: Row;
  readonly #spec: QuerySpec;

  constructor(spec: QuerySpec = EVERYTHING) {
    this.#spec = spec;
  }

  /** The data of a query that a caller gave. Throws what was wrong with it. */
  static specOf(query: unknown): QuerySpec {
    if (!(query instanceof QueryBuilder)) throw invalidArgument('A query', 'from query()', query);
    if (query.#spec.error) throw query.#spec.error as Error;
    return query.#spec;
  }

  $index(index: unknown): this {
    return this.#with(() => {
      if (typeof index !== 'string') throw invalidArgument('$index', 'a name', index);
      return { index };
    });
  }

  $eq(key: unknown): this {
    return this.#within(() => [only(toKey(key))]);
  }

  $lt(key: unknown): this {
    return this.#within(() => [{ upper: toKey(key), upperOpen: true }]);
  }

  $lte(key: unknown): this {
    return this.#within(() => [{ upper: toKey(key) }]);
  }

  $gt(key: unknown): this {
    return this.#within(() => [{ lower: toKey(key), lowerOpen: true }]);
  }

  $gte(key: unknown): this {
    return this.#within(() => [{ lower: toKey(key) }]);
  }

  $between(lower: unknown, upper: unknown, lowerOpen?: boolean, upperOpen?: boolean): this {
    return this.#within(() => [{ lower: toKey(lower), upper: toKey(upper), lowerOpen, upperOpen }]);
  }

  $in(keys: unknown): this {
    return this.#within(() => anyOf(toKeys(keys)));
  }

  $startsWith(prefix: unknown): this {
    return this.#within(() => [startingWith(prefix)]);
  }

  $and(query: unknown): this {
    return this.#with(({ others, filters, conditional }) => {
      const other = QueryBuilder.specOf(query);
      if (other.offset || other.limit < Infinity) {
        throw new IndexedDBError('invalid-argument', 'Put $offset and $limit outside of $and.');
      }
      return {
        others: [...others, other, ...other.others],
        filters: [...filters, ...other.filters],
        conditional: conditional ?? other.conditional,
      };
    });
  }

  $filter(predicate: (row: Row) => unknown): this {
    return this.#with(({ filters }) => {
      return {
        filters: [...filters, synchronous('$filter', predicate as Filter, true)],
        conditional: true,
      };
    });
  }

  $asc(unique?: boolean): this {
    return this.#with(() => ({ descending: false, unique }));
  }

  $desc(unique?: boolean): this {
    return this.#with(() => ({ descending: true, unique }));
  }

  $offset(count: number): this {
    return this.#with(() => ({ offset: requireInteger('$offset', count, 0) }));
  }

  $limit(count: number): this {
    return this.#with(() => ({ limit: requireInteger('$limit', count, 0) }));
  }

  #within(wanted: () => readonly Range[]): this {
    return this.#with(({ ranges, index, conditionsOn = index }) => {
      if (conditionsOn !== index) {
        throw new IndexedDBError(
          'invalid-argument',
          `A query has one index, but this one has conditions on "${conditionsOn}" and "${index}". Join two queries with $and.`,
        );
      }
      return { ranges: intersect(ranges, wanted()), conditional: true, conditionsOn };
    });
  }

  #with(change: (spec: QuerySpec) => Partial<QuerySpec>): this {
    try {
      return new QueryBuilder({ ...this.#spec, ...change(this.#spec) }) as this;
    } catch (error) {
      return new QueryBuilder({ error, ...this.#spec }) as this;
    }
  }
}

/** Private copies of a list of keys. */
export function toKeys(keys: unknown): Key[] {
  if (!Array.isArray(keys)) throw invalidArgument('The keys', 'an array', keys);
  return Array.from(keys, toKey);
}
