import { AsyncSubject, Observable } from 'rxjs';
import { standardError } from '../errors';
import { QueryBuilder } from '../query/query-builder';
import { Reader } from '../query/reader';
import { translate } from '../query/translation';
import { Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { Transaction } from '../transaction/transaction';
import { Runner } from './base-store';
import { Operation, Prepare, prepareFor } from './operation';

/** The result of one operation. It counts its subscribers in the transaction's `listeners`. */
export class Outcome<T> extends Observable<T> {
  constructor(source: Observable<T>, transaction: Transaction) {
    super((subscriber) => {
      transaction.listeners++;
      return source.subscribe(subscriber);
    });
  }
}

/** Carries operations out inside a transaction, each when it is called. */
export class TransactionRunner implements Runner {
  readonly #store: StoreContext;

  constructor(store: StoreContext) {
    this.#store = store;
  }

  run<T>(prepare: Prepare<T>): Observable<T> {
    const { transaction } = this.#store;
    const outcome = new AsyncSubject<T>();
    const operation = this.#prepare(prepare);
    const store = this.#store.forCall();
    const accepted = store.queue.run<T>({
      store,
      traits: operation,
      steps: stepsOf(operation, store),
      next: (value) => {
        outcome.next(value);
        outcome.complete();
      },
      error: (error) => {
        outcome.error(error);
      },
    });
    return accepted ? new Outcome(outcome, transaction) : this.tooLate();
  }

  stream<T>(query: () => unknown): Observable<T> {
    return new Observable((subscriber) => {
      const store = this.#store.forCall();
      let reader: Reader | undefined;
      const readBatch = (): void => {
        this.run(() => ({
          exclusive: true,
          *steps() {
            reader ??= new Reader(store, translate(store, QueryBuilder.specOf(query())), 'stream');
            return reader.done || subscriber.closed ? [] : yield* reader.next();
          },
        })).subscribe({
          next: (entries) => {
            const emit = (): void => {
              for (const entry of entries) subscriber.next(entry.value as T);
            };
            // Read-only rows go straight to the application: one change detection for the batch.
            if (store.transaction.native.mode === 'readonly') {
              store.transaction.environment.host.inside(emit);
            } else emit();
            if (reader?.done) subscriber.complete();
            else if (!subscriber.closed) readBatch();
          },
          error: (error: unknown) => {
            subscriber.error(error);
          },
        });
      };
      readBatch();
    });
  }

  /** The result of a call after the transaction. If nobody subscribes, `onError` hears of it. */
  tooLate(): Observable<never> {
    const { transaction, name } = this.#store;
    const error = transaction.locate(standardError('transaction-ended'), name);
    // After a rollback the caller knows already that nothing was written.
    let heard = !!transaction.failure;
    void Promise.resolve().then(() => {
      if (!heard) transaction.environment.host.report(error);
    });
    return new Observable((subscriber) => {
      heard = true;
      subscriber.error(error);
    });
  }

  /** A bad call becomes an operation that fails in its turn, and rolls back like any other. */
  #prepare<T>(prepare: Prepare<T>): Operation<T> {
    const { transaction, rules, queue } = this.#store;
    try {
      const operation = prepareFor(rules, prepare, !queue.ready, transaction.environment.batchSize);
      if (operation.writes && transaction.native.mode === 'readonly') {
        throw standardError('read-only');
      }
      return operation;
    } catch (error) {
      return {
        steps: () => {
          throw error;
        },
      };
    }
  }
}

/** Puts off even the first request until the task's turn. */
export function* stepsOf<T>(operation: Operation<T>, store: StoreContext): Steps<T> {
  return yield* operation.steps(store);
}
