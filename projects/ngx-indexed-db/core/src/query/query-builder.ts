import { IndexedDBError, invalidArgument, requireInteger } from '../errors';
import { synchronous } from '../transaction/synchronous';
import { Key, LooseKey, requireKeyList, toLooseKey } from './keys';
import type { Query, rowType } from './query';
import { anyOf, intersect, noneOf, only, Ranges } from './ranges';
import { sortStep } from './sorting';
import { EVERYTHING, QuerySpec, restricts } from './spec';
import { KeyCode, PLAIN } from './translation';

/** Past these, a query could exhaust the stack, or take for ever before it reads a row. */
const MAX_DEPTH = 100;
const MAX_PARTS = 100_000;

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
    return this.#bounded([key], ([wanted]) => [only(wanted)]);
  }

  $lt(key: unknown): this {
    return this.#bounded([key], ([upper]) => [{ upper, upperOpen: true }]);
  }

  $lte(key: unknown): this {
    return this.#bounded([key], ([upper]) => [{ upper }]);
  }

  $gt(key: unknown): this {
    return this.#bounded([key], ([lower]) => [{ lower, lowerOpen: true }]);
  }

  $gte(key: unknown): this {
    return this.#bounded([key], ([lower]) => [{ lower }]);
  }

  $between(from: unknown, to: unknown, lowerOpen?: boolean, upperOpen?: boolean): this {
    return this.#bounded([from, to], ([lower, upper]) => [{ lower, upper, lowerOpen, upperOpen }]);
  }

  $in(keys: unknown): this {
    return this.#bounded(keys, anyOf);
  }

  $startsWith(prefix: unknown): this {
    return this.#with((spec) => {
      if (typeof prefix !== 'string' && !Array.isArray(prefix)) {
        throw invalidArgument('$startsWith', 'a string or an array', prefix);
      }
      const copy = toLooseKey(prefix) as string | LooseKey[];
      return narrowed(spec, (code) => [code.startingWith(copy)]);
    });
  }

  $ne(key: unknown): this {
    return this.$notIn([key]);
  }

  $notIn(keys: unknown): this {
    return this.#bounded(keys, noneOf);
  }

  $search(index: unknown, text: unknown): this {
    return this.#with(({ searches }) => {
      if (typeof index !== 'string') throw invalidArgument('The index of $search', 'a name', index);
      if (typeof text !== 'string') throw invalidArgument('The text of $search', 'a string', text);
      return { searches: [...searches, { index, text }], needsFeature: () => noSearchIndex(index) };
    });
  }

  $and(query: unknown): this {
    return this.#with((spec) => {
      const other = innerSpec('$and', query);
      return {
        ...joined(spec, [other], other.depth),
        others: [...spec.others, other, ...other.others].filter(restricts),
        choices: [...spec.choices, ...other.choices],
        searches: [...spec.searches, ...other.searches],
        filters: [...spec.filters, ...other.filters],
      };
    });
  }

  $or(queries: unknown): this {
    return this.#with((spec) => {
      if (!Array.isArray(queries)) throw invalidArgument('$or', 'an array of queries', queries);
      const branches = Array.from(queries, (query) => innerSpec('$or', query));
      const depth = branches.reduce((most, branch) => Math.max(most, branch.depth), 0) + 1;
      return { ...joined(spec, branches, depth), choices: [...spec.choices, branches] };
    });
  }

  $filter(predicate: (row: Row) => unknown): this {
    return this.#with(({ filters }) => ({
      filters: [...filters, synchronous('$filter', predicate as (row: unknown) => unknown, true)],
      conditional: true,
      filtered: true,
    }));
  }

  $orderBy(by: unknown, direction: unknown = 'asc', collator?: Intl.Collator): this {
    return this.#with(({ sort }) => ({
      sort: [...sort, sortStep(by, direction, collator)],
    }));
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

  /** Adds a key condition. `toRanges` gets the keys as the index stores them. */
  #bounded(keys: unknown, toRanges: (keys: Key[]) => Ranges): this {
    return this.#with((spec) => {
      const copies = Array.from(requireKeyList(keys), toLooseKey);
      return narrowed(spec, (code) => toRanges(copies.map(code.encode)));
    });
  }

  /**
   * The query after one more step. If the step throws, the query keeps the error for whatever runs
   * it.
   */
  #with(change: (spec: QuerySpec) => Partial<QuerySpec>): this {
    try {
      return new QueryBuilder({ ...this.#spec, ...change(this.#spec) }) as this;
    } catch (error) {
      return new QueryBuilder({ error, ...this.#spec }) as this;
    }
  }
}

/** What a query becomes by one more key condition. */
function narrowed(spec: QuerySpec, step: (code: KeyCode) => Ranges): Partial<QuerySpec> {
  const { ranges, index, steps = [], conditionsOn = index } = spec;
  if (conditionsOn !== index) {
    throw new IndexedDBError(
      'invalid-argument',
      `A query has one index, but this one has conditions on "${conditionsOn}" and "${index}". Join two queries with $and.`,
    );
  }
  const changes = { steps: [...steps, step], conditional: true, conditionsOn };
  try {
    return { ...changes, ranges: intersect(ranges, step(PLAIN)) };
  } catch (error) {
    // A boolean or `null`. Whether the index takes those is known only when the query runs.
    return { ...changes, ranges: [], needsFeature: () => error as Error };
  }
}

export function noSearchIndex(name: string): IndexedDBError {
  const message = `No search index is named "${name}". Declare one with searchIndex().`;
  return new IndexedDBError('not-found', message);
}

function innerSpec(step: string, query: unknown): QuerySpec {
  const spec = QueryBuilder.specOf(query);
  if (!spec.offset && spec.limit === Infinity) return spec;
  throw new IndexedDBError('invalid-argument', `Put $offset and $limit outside of ${step}.`);
}

/** What a query becomes by having to match one of `inner` as well. */
function joined(spec: QuerySpec, inner: readonly QuerySpec[], depth: number): Partial<QuerySpec> {
  const parts = inner.reduce((sum, each) => sum + each.parts, spec.parts);
  if (depth > MAX_DEPTH || parts > MAX_PARTS) {
    throw new IndexedDBError(
      'invalid-argument',
      `A query may nest $or ${MAX_DEPTH} deep, and have ${MAX_PARTS} parts. Flatten it, or use $in or $filter.`,
    );
  }
  return {
    parts,
    depth: Math.max(depth, spec.depth),
    conditional: !!spec.conditional || inner.every((each) => each.conditional),
    filtered: [spec, ...inner].some((each) => each.filtered),
    needsFeature: [spec, ...inner].find((each) => each.needsFeature)?.needsFeature,
  };
}
