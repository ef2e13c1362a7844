import { Observable, throwError } from 'rxjs';
import { IndexedDBError } from '../errors';
import { StoreContext } from '../transaction/store-context';
import { BaseStore } from './base-store';
import { ObjectStore } from './object-store';
import { TransactionRunner } from './transaction-runner';

/** The implementation of `ObjectStore`. */
export class TransactionStore<Row = unknown> extends BaseStore<Row> implements ObjectStore<Row> {
  readonly #store: StoreContext;
  readonly #runner: TransactionRunner;

  constructor(store: StoreContext) {
    const runner = new TransactionRunner(store);
    super(runner);
    this.#store = store;
    this.#runner = runner;
  }

  get native(): IDBObjectStore {
    const { transaction } = this.#store;
    const { native, log } = transaction;
    transaction.exposed = true;
    // Through it the caller can write to any store of the transaction, unseen.
    if (native.mode === 'readwrite') {
      for (const name of Array.from(native.objectStoreNames)) log.expect(name, Infinity);
    }
    return this.#store.native;
  }

  abort(reason?: unknown): Observable<never> {
    const { transaction, name } = this.#store;
    const why = typeof reason === 'string' ? `: ${reason}` : '.';
    const error =
      reason instanceof Error
        ? reason
        : transaction.locate(
            new IndexedDBError('aborted', `abort() rolled the transaction back${why}`, {
              cause: reason,
            }),
            name,
          );
    return transaction.fail({ error })
      ? throwError(() => transaction.failure?.error)
      : this.#runner.tooLate();
  }
}
