import { isObservable } from 'rxjs';
import { guard, IndexedDBError, requireFunction, typeOf } from '../errors';
import { isPromise } from './follow';

/**
 * Wraps a caller's function whose result is needed at once, and refuses a Promise or an Observable,
 * which would pass for a value. With `eager`, an `async` function is refused before any call.
 */
export function synchronous<Args extends unknown[], Result>(
  what: string,
  fn: (...args: Args) => Result,
  eager?: boolean,
): (...args: Args) => Result {
  const refuse = (): never => {
    throw new IndexedDBError(
      'invalid-argument',
      `${what} must give its result at once, not a Promise or an Observable. Do the waiting first.`,
    );
  };
  requireFunction(what, fn);
  if (eager && typeOf(fn) === 'AsyncFunction') refuse();
  const call = guard(fn);
  return (...args) => {
    const value = call(...args);
    return isPromise(value) || isObservable(value) ? refuse() : value;
  };
}
