import { invalidArgument } from '../errors';
import { synchronous } from '../transaction/synchronous';
import { valueAt } from './key-path';
import { asKey, compareKeys, Key } from './keys';
import { SortStep } from './spec';

/** What a row is sorted by. `null` stands for every value that has no order. */
export type SortValue = Key | boolean | null;

export function sortStep(by: unknown, direction: unknown, collator?: Intl.Collator): SortStep {
  if (direction !== 'asc' && direction !== 'desc') {
    throw invalidArgument('The direction of $orderBy', "'asc' or 'desc'", direction);
  }
  if (collator !== undefined && !(collator instanceof Intl.Collator)) {
    throw invalidArgument('The collator of $orderBy', 'an Intl.Collator', collator);
  }
  const step = { descending: direction === 'desc', collator };
  if (typeof by === 'string') return { ...step, field: by, read: (row) => valueAt(row, by) };
  if (typeof by !== 'function') {
    throw invalidArgument('$orderBy', "a field's name or a function", by);
  }
  return { ...step, read: synchronous('$orderBy', by as SortStep['read'], true) };
}

export function sortValues(steps: readonly SortStep[], row: unknown): SortValue[] {
  return steps.map((step) => {
    const value = step.read(row);
    return typeof value === 'boolean' ? value : (asKey(value) ?? null);
  });
}

export function compareSortValues(
  steps: readonly SortStep[],
  left: readonly SortValue[],
  right: readonly SortValue[],
): number {
  for (let i = 0; i < steps.length; i++) {
    const [a, b] = [left[i], right[i]];
    if (a === b) continue;
    if (a === null || b === null) return a === null ? 1 : -1;
    const order = rank(a) - rank(b) || compareKeys(a as Key, b as Key, steps[i].collator);
    if (order) return steps[i].descending ? -order : order;
  }
  return 0;
}

function rank(value: Key | boolean): number {
  return typeof value === 'boolean' ? Number(value) : 2;
}
