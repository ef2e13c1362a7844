import { Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { StoreRules } from '../transaction/store-rules';
import { Traits } from '../transaction/task';

/** An operation with its arguments checked, ready to run on a store. */
export interface Operation<T> extends Traits {
  readonly writes?: boolean;
  /** Whether it calls a function of the caller's, and so must never run twice. */
  readonly callsBack?: boolean;
  steps(store: StoreContext): Steps<T>;
}

/**
 * Checks a call's arguments at the moment that it takes effect. With `later`, the operation will not
 * start at once, and copies what the caller could change in the meantime.
 */
export type Prepare<T> = (later: boolean, batchSize: number) => Operation<T>;

/** A write to a store whose rules read, or run hooks, takes several rounds and has to own its rows. */
export function prepareFor<T>(
  rules: StoreRules | undefined,
  prepare: Prepare<T>,
  later: boolean,
  batchSize: number,
): Operation<T> {
  const operation = prepare(later || !!rules?.write, batchSize);
  if (!operation.writes) return operation;
  if (rules?.write) return { ...operation, exclusive: true, blind: false };
  return rules?.journal ? { ...operation, indivisible: false } : operation;
}
