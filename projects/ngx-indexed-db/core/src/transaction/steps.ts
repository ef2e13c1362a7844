/**
 * Work inside a transaction, as a generator that yields each request it has to wait for. It is
 * resumed within that request's success event, where the transaction is certain to be active: a
 * Promise could not guarantee that under zone.js.
 */
export type Steps<T> = Generator<IDBRequest, T, void>;

export function* result<T>(request: IDBRequest<T>): Steps<T> {
  yield request;
  return request.result;
}

/** Like `result`, for a request that may have been answered while another was waited for. */
export function* awaited<T>(request: IDBRequest<T>): Steps<T> {
  while (request.readyState === 'pending') yield request;
  return request.result;
}

/** Requests finish in the order they were made, so one listener serves any number. */
export function* results<T>(requests: readonly IDBRequest<T>[]): Steps<T[]> {
  const last = requests.at(-1);
  if (last) yield last;
  return requests.map((request) => request.result);
}

/**
 * Lets a request fail with an error of this name and leave its transaction alive. The steps that wait for
 * it go on, and have to look at its `error`.
 */
export function tolerant<T>(request: IDBRequest<T>, name: string): IDBRequest<T> {
  request.addEventListener('error', (event) => {
    if (request.error?.name === name) event.preventDefault();
  });
  return request;
}
