import { Subscriber } from 'rxjs';
import { Host } from '../transaction/environment';
import { Failure } from '../transaction/task';

/** Ends a subscription with its outcome. If nobody listens, a failure to write is reported. */
export function deliver(
  host: Host,
  subscriber: Subscriber<unknown>,
  values: readonly unknown[],
  failure: Failure | undefined,
  writes: boolean | undefined,
): void {
  if (subscriber.closed) {
    if (failure && writes) host.report(failure.error);
    return;
  }
  host.inside(() => {
    if (failure) subscriber.error(failure.error);
    else for (const value of values) subscriber.next(value);
    subscriber.complete();
  });
}
