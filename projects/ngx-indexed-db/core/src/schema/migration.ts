import { Observable } from 'rxjs';
import { ObjectStore } from '../store/object-store';
import { AnySchema, DatabaseSchema, ObjectStoreOf, StoreName } from './schema';

/**
 * Helpers for a migration step. They work in the upgrade's own transaction. A step gets them as its
 * fourth argument.
 *
 * @throws If one of their operations fails, the upgrade rolls back, and the call that opened the
 * database fails with `migration`. The error of the operation is its `cause`.
 */
export interface Migration<Schema extends DatabaseSchema<Schema> = AnySchema> {
  /** Gives a store of the schema. */
  store<Name extends StoreName<Schema>>(
    name: string extends keyof Schema ? never : Name,
  ): ObjectStoreOf<Schema, Name>;
  /**
   * Gives any store, with the row type that it has at this step.
   *
   * @throws Its operations fail with `not-found` if the store does not exist at this step.
   *
   * @example
   * ```ts
   * appDatabase.upgradeDatabase(3, (event, db, tx, migration) => {
   *   const people = migration.store('people');
   *   return people.updateWhere(people.query(), (person) => ({ ...person, name: person.name.trim() }));
   * });
   * ```
   */
  store<Row = unknown>(name: string): ObjectStore<Row>;
  /**
   * Gives a store a new key path or key generator, and keeps its rows and indexes. `transform` maps
   * each row and its old key to the new row, or to a `keyValue()`.
   *
   * @throws `not-found` if the store does not exist. `invalid-argument` if `transform` gives
   * `undefined`. For the new rows, those of {@link StoreOperations.insert | insert}.
   *
   * @example
   * ```ts
   * appDatabase.upgradeDatabase(3, (event, db, tx, migration) =>
   *   migration.rebuildStore<Note>('notes', { keyPath: 'id' }, (note) => ({
   *     ...note,
   *     id: crypto.randomUUID(),
   *   })),
   * );
   * ```
   */
  rebuildStore<Row = unknown>(
    name: string,
    parameters: IDBObjectStoreParameters,
    transform?: (row: Row, key: IDBValidKey) => unknown,
  ): Observable<undefined>;
}

/**
 * One step of an upgrade. If it returns a Promise or an Observable, the next step waits for it.
 *
 * @example
 * ```ts
 * const indexCities: MigrationStep<AppSchema> = (_event, _db, tx) => {
 *   tx.objectStore('people').createIndex('city', 'city');
 * };
 * appDatabase.upgradeDatabase(3, indexCities);
 * ```
 */
export type MigrationStep<Schema extends DatabaseSchema<Schema> = AnySchema> = (
  event: IDBVersionChangeEvent,
  db: IDBDatabase,
  tx: IDBTransaction,
  migration: Migration<Schema>,
) => unknown;
