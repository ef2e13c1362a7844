import { InternalDatabase, ObjectStore, outboxesOf } from 'ngx-indexed-db/core';
import { lastValueFrom } from 'rxjs';
import { outdated } from '../format/document';
import { SyncError } from '../sync-error';
import { SyncedStoresOptions } from '../synced-stores';
import { Books } from './books';
import { LEDGER_FORMAT, LEDGERS, State } from './ledgers';
import { SyncedStore } from './synced-store';

/** Runs work in a transaction on the ledgers, these stores and their outboxes. */
export type Transact = <T>(
  stores: readonly SyncedStore[],
  work: (books: Books) => T | Promise<T>,
) => Promise<T>;

/** The local database of one name, as sync sees it. */
export class Replica {
  readonly stores: readonly SyncedStore[];
  readonly engine: InternalDatabase['engine'];
  #described?: Promise<void>;

  constructor(readonly db: InternalDatabase) {
    this.engine = db.engine;
    this.stores = outboxesOf<SyncedStoresOptions>(db.definition).map(
      (outbox) => new SyncedStore(outbox),
    );
  }

  find(name: string): SyncedStore | undefined {
    return this.stores.find((store) => store.name === name);
  }

  /** Looks up the stores' key paths, once. */
  describe(): Promise<void> {
    this.#requireCurrent();
    return (this.#described ??= lastValueFrom(this.engine.info()).then(
      ({ objectStores }) => {
        for (const { name, keyPath } of objectStores) {
          const store = this.find(name);
          if (store) store.keyPath = keyPath;
        }
      },
      (error: unknown) => {
        this.#described = undefined;
        throw error;
      },
    ));
  }

  /** Like `Transact`. The transaction takes its place at once. */
  async transact<T>(
    stores: readonly SyncedStore[],
    work: (books: Books) => T | Promise<T>,
  ): Promise<T> {
    const described = this.describe();
    const names = [...LEDGERS, ...stores.flatMap(({ name, outbox }) => [name, outbox])];
    const callback = async (...opened: unknown[]): Promise<[T]> => {
      const books = new Books(names, opened as ObjectStore[]);
      this.#bringUpToDate(books, await lastValueFrom(books.states.find(0)));
      await described;
      return [await work(books)];
    };
    const done = lastValueFrom(this.engine.transaction<[T]>(names, callback, 'readwrite', 'sync'));
    const [[result]] = await Promise.all([done, described]);
    return result;
  }

  #bringUpToDate(books: Books, stored: State | undefined): void {
    const stores = this.stores.map(({ name }) => name);
    if (stored && stored.format > LEDGER_FORMAT) throw outdated(stores[0]);
    books.state = stored ?? {
      format: LEDGER_FORMAT,
      device: randomId(),
      writeNumber: 0,
      generation: 0,
      stores: [],
    };
    // The documents of a store that was not synced then have been passed over.
    if (String(books.state.stores) !== String(stores)) {
      books.save({ stores, checkpoint: undefined });
    }
  }

  /** Once the user has left, nothing may open their database again: it may just have been deleted. */
  #requireCurrent(): void {
    const left = this.db.wiring.name() !== this.engine.environment.database;
    if (left) throw new SyncError('off', 'The name of the database has changed.');
  }
}

export function randomId(): string {
  const numbers = crypto.getRandomValues(new Uint32Array(2));
  return Array.from(numbers, (number) => number.toString(36)).join('');
}
