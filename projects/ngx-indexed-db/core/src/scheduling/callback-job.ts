import { Subscriber } from 'rxjs';
import { Outcome } from '../store/transaction-runner';
import { isLeaving } from '../transaction/early-commit';
import { Host } from '../transaction/environment';
import { follow } from '../transaction/follow';
import { Failure } from '../transaction/task';
import { Transaction } from '../transaction/transaction';
import { deliver } from './deliver';
import { Job } from './scheduler';

export type Body = (db: IDBDatabase, transaction: Transaction | undefined) => unknown;

/** One subscription's transaction around a callback. */
export class CallbackJob implements Job {
  readonly #body: Body;
  readonly #subscriber: Subscriber<unknown>;
  readonly #host: Host;
  /** What the callback gave, and the subscriber may not have before the commit. */
  readonly #withheld: unknown[] = [];

  constructor(
    readonly stores: readonly string[] | undefined,
    readonly mode: IDBTransactionMode,
    subscriber: Subscriber<unknown>,
    host: Host,
    body: Body,
  ) {
    this.#body = body;
    this.#subscriber = subscriber;
    this.#host = host;
  }

  get cancelled(): boolean {
    return this.mode === 'readonly' && this.#subscriber.closed;
  }

  start(db: IDBDatabase, transaction: Transaction | undefined): void {
    const subscriber = this.#subscriber;
    let returned: unknown;
    const source = follow(() => (returned = this.#body(db, transaction)));
    if (!transaction) {
      this.#host.inside(() => source.subscribe(subscriber));
      return;
    }
    // As the page goes, commit at once, unless a subscriber other than our own could call more operations.
    const commitIfLeaving = (ownListeners: number): void => {
      if (isLeaving() && transaction.listeners === ownListeners) transaction.finish(false);
    };
    transaction.hold(
      source,
      (value) => {
        // A plain value says nothing of the operations that the callback left running.
        if (this.mode !== 'readonly' || value === returned) {
          this.#withheld.push(value);
        } else {
          this.#host.inside(() => {
            subscriber.next(value);
          });
        }
      },
      () => commitIfLeaving(0),
    );
    if (returned instanceof Outcome) commitIfLeaving(1);
    if (this.mode === 'readonly') {
      subscriber.add(() => {
        transaction.stop();
      });
    }
  }

  end(failure: Failure | undefined): boolean {
    deliver(this.#host, this.#subscriber, this.#withheld, failure, this.mode !== 'readonly');
    return false;
  }
}
