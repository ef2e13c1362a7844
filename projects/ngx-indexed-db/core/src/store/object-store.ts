import { Observable } from 'rxjs';
import { AnyIndexes } from '../query/query';
import { StoreOperations } from './store-operations';

/**
 * A store inside a transaction. An operation starts when it is called, with no need to subscribe,
 * and its result is replayed to any subscriber. If one fails, the transaction rolls back.
 *
 * @example
 * ```ts
 * db.openStore('people', (people) => {
 *   people.delete('ada');
 *   return people.getAll();
 * }).subscribe((rest) => console.log(rest));
 * ```
 */
export interface ObjectStore<
  Row = unknown,
  Key = IDBValidKey,
  Indexes = AnyIndexes,
  New = Row,
> extends StoreOperations<Row, Key, Indexes, New> {
  /** The browser's own store. Requests on it do not wait for operations that are queued. */
  readonly native: IDBObjectStore;
  /**
   * Rolls the transaction back.
   *
   * @throws The transaction and the returned Observable fail with `reason` if that is an `Error`,
   * and otherwise with `aborted`. If it is too late to roll back, the Observable fails with
   * `transaction-ended`.
   *
   * @example
   * ```ts
   * db.openStore('people', async (people) => {
   *   people.insert(ada);
   *   if ((await firstValueFrom(people.count())) > 100) people.abort('The club is full.');
   * }).subscribe({ error: (error) => console.log(error) });
   * ```
   */
  abort(reason?: unknown): Observable<never>;
}
