import { Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';

/** An operation with its arguments checked, ready to run on a store. */
export interface Operation<T> {
  readonly writes?: boolean;
  /** Whether it may make requests in several rounds. */
  readonly exclusive?: boolean;
  /** Whether it is a single write, which cannot be left half done. */
  readonly indivisible?: boolean;
  /** Whether it calls a function of the caller's, and so must never run twice. */
  readonly callsBack?: boolean;
  steps(store: StoreContext): Steps<T>;
}

/**
 * Checks a call's arguments at the moment that it takes effect. With `later`, the operation will not
 * start at once, and copies what the caller could change in the meantime.
 */
export type Prepare<T> = (later: boolean) => Operation<T>;
