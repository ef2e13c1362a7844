import { defer, from, isObservable, mergeMap, Observable, of } from 'rxjs';

/**
 * What a transaction emits for a callback that returns `Result`.
 *
 * @example
 * ```ts
 * const count: Emitted<Promise<number>> = 3;
 * ```
 */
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
