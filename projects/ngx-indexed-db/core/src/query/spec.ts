import { Ranges } from './ranges';
import type { KeyCode } from './translation';

/** The keys wanted from one index, or from the primary key. */
export interface Condition {
  readonly index?: string;
  readonly ranges: Ranges;
  /** The key conditions that gave `ranges`, to be worked out again for an index with another code. */
  readonly steps?: readonly ((code: KeyCode) => Ranges)[];
}

/** One `$orderBy` step. */
export interface SortStep {
  /** The field's name, if it is not a function. */
  readonly field?: string;
  readonly read: (row: unknown) => unknown;
  readonly descending: boolean;
  readonly collator?: Pick<Intl.Collator, 'compare'>;
}

/** A query as plain data. Its own condition is on the index that gives the order. */
export interface QuerySpec extends Condition {
  /** From `$and`. */
  readonly others: readonly Condition[];
  /** From `$or`: for each step, the queries of which one has to match. */
  readonly choices: readonly (readonly QuerySpec[])[];
  /** From `$search`. Translation turns them into conditions. */
  readonly searches: readonly { readonly index: string; readonly text: string }[];
  readonly filters: readonly ((row: unknown) => unknown)[];
  readonly sort: readonly SortStep[];
  /** Whether any step tests the rows. */
  readonly conditional?: boolean;
  /** The `$index` step under which key conditions were given, if they came after one. */
  readonly conditionsOn?: string;
  /** Whether it has a `$filter`, at any depth. */
  readonly filtered?: boolean;
  readonly descending?: boolean;
  readonly unique?: boolean;
  readonly offset: number;
  readonly limit: number;
  /** How deep `$or` steps nest in it, and how many queries it is made of. */
  readonly depth: number;
  readonly parts: number;
  /** If only a computed index or a search index can run it: makes the error for a store with none. */
  readonly needsFeature?: () => Error;
  /** The first bad argument, kept until the query runs. */
  readonly error?: unknown;
}

export const EVERYTHING: QuerySpec = {
  ranges: [{}],
  others: [],
  choices: [],
  searches: [],
  filters: [],
  sort: [],
  offset: 0,
  limit: Infinity,
  depth: 0,
  parts: 1,
};

/** Whether a condition can leave a row out. Any index can, as a row may have no key in it. */
export function restricts({ index, ranges }: Condition): boolean {
  return (
    index !== undefined || ranges.length !== 1 || (ranges[0].lower ?? ranges[0].upper) !== undefined
  );
}

/** Every condition in a query but its own. */
export function conditionsIn({ others, choices }: QuerySpec): Condition[] {
  let all = others;
  for (const branches of choices) {
    all = all.concat(branches.flatMap((branch) => [branch, ...conditionsIn(branch)]));
  }
  return all.filter(restricts);
}

/** The same rows, all of them, where their order does not matter. */
export function unordered(spec: QuerySpec): QuerySpec {
  const all = { ...spec, sort: [], offset: 0, limit: Infinity };
  if (restricts(spec) || !spec.others.length) return all;
  // With no condition of its own, the query is as well read from the index of another.
  const [{ index, ranges }, ...others] = spec.others;
  return { ...all, index, ranges, others, unique: false, descending: false };
}

/** Whether running a query calls a function of the caller's. */
export function callsBack({ filtered, sort }: QuerySpec): boolean {
  return !!filtered || sort.some((step) => step.field === undefined);
}
