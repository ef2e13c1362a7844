import { Subscriber } from 'rxjs';
import { Host } from '../transaction/environment';
import { follow } from '../transaction/follow';
import { Failure, Transaction } from '../transaction/transaction';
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
    body: Body,
    subscriber: Subscriber<unknown>,
    host: Host,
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
    transaction.hold(source, (value) => {
      // A plain value says nothing of the operations that the callback left running.
      if (this.mode !== 'readonly' || value === returned) {
        this.#withheld.push(value);
      } else {
        this.#host.inside(() => {
          subscriber.next(value);
        });
      }
    });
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
