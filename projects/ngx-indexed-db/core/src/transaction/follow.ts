import { defer, from, isObservable, mergeMap, Observable, of } from 'rxjs';
import { guard, IndexedDBError, requireFunction, typeOf } from '../errors';

/** What a transaction emits for a callback that returns `Result`. */
export type Emitted<Result> =
  Result extends Observable<infer Value>
    ? Value
    : Result extends PromiseLike<infer Value>
      ? Emitted<Value>
      : Result;

/** Calls `callback` on subscription, and emits what its Observable, Promise or plain value gives. */
export function follow(callback: () => unknown): Observable<unknown> {
  return defer(() => unwrap(callback()));
}

function unwrap(value: unknown): Observable<unknown> {
  if (isObservable(value)) return value;
  return isPromise(value) ? from(value).pipe(mergeMap(unwrap)) : of(value);
}

export function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null)?.then === 'function';
}

/** Wraps a caller's function whose result is needed at once. A Promise would pass for a value. With `eager`, an `async` function is refused before any call. */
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
