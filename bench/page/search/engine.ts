import { answer } from '../sides/native';

export interface Entry {
  id: number;
  title: string;
  text: string;
}

export const STORE = 'entries';

/** How many rows a search shows. */
export const SCREEN = 25;

/** One way to search, with a database of its own. */
export interface Engine {
  /** Stores and indexes rows, and resolves after the commit. */
  add(entries: Entry[]): Promise<unknown>;
  /** A screen of the rows in which each word of the text starts some word. */
  search(text: string): Promise<Entry[]>;
  /** The same in the order of the titles. The others give rows by rank alone. */
  searchByTitle?(text: string): Promise<Entry[]>;
  close(): void;
}

export type OpenEngine = (database: string) => Promise<Engine>;

export const textOf = ({ title, text }: Entry): string => `${title} ${text}`;

/** For this data, which is all ASCII, these are the words that `searchIndex` finds too. */
export const wordsOf = (text: string): string[] => text.toLowerCase().match(/[a-z0-9]+/g) ?? [];

export function createSchema(db: IDBDatabase): void {
  db.createObjectStore(STORE, { keyPath: 'id' }).createIndex('title', 'title');
}

interface Rows extends Pick<Engine, 'add'> {
  all(): Promise<Entry[]>;
  get(ids: number[]): Promise<Entry[]>;
  readonly close: () => void;
}

/** The rows in native IndexedDB, for the libraries that keep only an index. */
export async function openRows(database: string): Promise<Rows> {
  const request = indexedDB.open(database, 1);
  request.onupgradeneeded = () => createSchema(request.result);
  const db = await answer<IDBDatabase>(request);
  return {
    all: () => answer<Entry[]>(db.transaction(STORE).objectStore(STORE).getAll()),
    get(ids: number[]): Promise<Entry[]> {
      const store = db.transaction(STORE).objectStore(STORE);
      return Promise.all(ids.map((id) => answer<Entry>(store.get(id))));
    },
    add: (entries: Entry[]) =>
      new Promise((resolve, reject) => {
        const transaction = db.transaction(STORE, 'readwrite');
        for (const entry of entries) transaction.objectStore(STORE).add(entry);
        transaction.commit();
        transaction.oncomplete = resolve;
        transaction.onabort = reject;
      }),
    close: () => db.close(),
  };
}
