import { StoreContext } from '../transaction/store-context';
import { intersect, isOneRun, Ranges, unite } from './ranges';
import { Condition, EVERYTHING, QuerySpec, restricts } from './spec';

/** A walk takes a round trip for each range. With more than this, the planner may do better to test rows. */
const MAX_WALKED = 64;

/**
 * The same query with its conditions on one index made into one. The planner takes conditions to be
 * independent, and would read half a store for a "from" and a "to" that leave twenty rows.
 */
export function simplify(store: StoreContext, spec: QuerySpec): QuerySpec {
  if (!spec.others.length && !spec.choices.length) return spec;
  const conditions = [...spec.others];
  const choices = spec.choices
    .map((branches) => joinBranches(branches.map((branch) => simplify(store, branch))))
    .filter((branches) => {
      const isCondition = branches.length === 1 && isPlain(branches[0]);
      if (isCondition) conditions.push(branches[0]);
      return !isCondition;
    });

  const joined = new Map<unknown, Condition>([[spec.index, spec]]);
  for (const { index, ranges } of conditions.filter(restricts)) {
    // A row can meet each of two conditions with another of its keys.
    const multiEntry = index !== undefined && store.shape(index).multiEntry;
    const id = multiEntry || (index === spec.index && ranges.length > MAX_WALKED) ? {} : index;
    joined.set(id, { index, ranges: intersect(joined.get(id)?.ranges ?? [{}], ranges) });
  }
  const [{ ranges }, ...others] = joined.values();
  return { ...spec, ranges, others, choices };
}

/**
 * The entries under one key of an index are in the order of the primary key. So where a query in that order
 * asks for nothing else, this gives the query that reads them from there.
 */
export function asOneRun(spec: QuerySpec): QuerySpec | undefined {
  const { others } = spec;
  const asksMore = restricts(spec) || spec.choices.length > 0 || spec.filtered;
  if (others.length !== 1 || asksMore) return undefined;
  const [{ index, ranges }] = others;
  if (!isOneRun(ranges)) return undefined;
  return { ...spec, index, ranges, others: [], unique: false };
}

/** Makes one branch of those that ask for keys of the same index, and for nothing else. */
function joinBranches(branches: readonly QuerySpec[]): QuerySpec[] {
  const byIndex = new Map<string | undefined, Ranges[]>();
  for (const { index, ranges } of branches.filter(isPlain)) {
    if (!byIndex.get(index)?.push(ranges)) byIndex.set(index, [ranges]);
  }
  return [
    ...Array.from(byIndex, ([index, all]) => ({ ...EVERYTHING, index, ranges: unite(all.flat()) })),
    ...branches.filter((branch) => !isPlain(branch)),
  ];
}

/** Whether a query has no condition but its own. */
export function isPlain({ others, choices, filters }: QuerySpec): boolean {
  return !(others.length + choices.length + filters.length);
}
