import { Edit, keyValue, ObjectStore } from 'ngx-indexed-db/core';
import { Place } from '../format/document';
import { deleteBatch } from './batches';
import { Books } from './books';
import { Rejection, Shadow } from './ledgers';
import { SyncedStore } from './synced-store';

/** Collects changes to the ledgers and an outbox, to make them in bulk. Without a value, each deletes. */
export class Changes {
  readonly #books: Books;
  readonly #store: SyncedStore;
  readonly #shadows: [IDBValidKey, Shadow?][] = [];
  readonly #rejections: [IDBValidKey, Rejection?][] = [];
  readonly #edits: [IDBValidKey, Edit?][] = [];

  constructor(books: Books, store: SyncedStore) {
    this.#books = books;
    this.#store = store;
  }

  shadow({ id }: Place, shadow: Shadow): void {
    this.#shadows.push([id, shadow]);
  }

  rejection({ id }: Place, rejection?: Rejection): void {
    this.#rejections.push([id, rejection]);
  }

  edit({ key }: Place, edit?: Edit): void {
    this.#edits.push([key, edit]);
  }

  async write(): Promise<void> {
    const books = this.#books;
    // In this order, a look at the outbox does not wait behind a thousand shadows.
    await writeAll(books.outbox(this.#store), this.#edits);
    await writeAll(books.rejections, this.#rejections);
    await writeAll(books.shadows, this.#shadows);
  }
}

function writeAll<Row>(
  store: ObjectStore<Row>,
  entries: readonly [IDBValidKey, Row?][],
): Promise<void> {
  store.upsert(entries.flatMap(([key, row]) => (row ? [keyValue(key, row)] : [])));
  return deleteBatch(
    store,
    entries.flatMap(([key, row]) => (row ? [] : [key])),
  );
}
