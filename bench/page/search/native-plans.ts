import { answer } from '../sides/native';
import { Entry, SCREEN, STORE, wordsOf } from './engine';

/** A row as this library stores it, with the terms of its one search index. */
type Stored = Entry & { $ngxKeys: Record<string, string[]> };

type Plan = (store: IDBObjectStore, words: string[]) => Promise<Entry[]>;

const startingWith = (word: string): IDBKeyRange => IDBKeyRange.bound(word, `${word}\uffff`);

function hasAll({ $ngxKeys }: Stored, words: string[]): boolean {
  const [terms] = Object.values($ngxKeys);
  return words.every((word) => terms.some((term) => term.startsWith(word)));
}

const walk: Plan = async (store, words) => {
  const found: Entry[] = [];
  for (let after = -1; found.length < SCREEN;) {
    const rows = await answer<Stored[]>(store.getAll(IDBKeyRange.lowerBound(after, true), 100));
    found.push(...rows.filter((row) => hasAll(row, words)));
    if (rows.length < 100) break;
    after = rows[99].id;
  }
  return found.slice(0, SCREEN);
};

const intersect: Plan = async (store, words) => {
  const lists = await Promise.all(
    words.map((word) => answer<number[]>(store.index('words').getAllKeys(startingWith(word)))),
  );
  const [first, ...others] = lists.map((list) => new Set(list));
  const ids = [...first].filter((id) => others.every((set) => set.has(id))).sort((a, b) => a - b);
  return Promise.all(ids.slice(0, SCREEN).map((id) => answer<Entry>(store.get(id))));
};

const startFrom =
  (word: string): Plan =>
  async (store, words) => {
    const rows = await answer<Stored[]>(store.index('words').getAll(startingWith(word)));
    const byId = new Map(rows.filter((row) => hasAll(row, words)).map((row) => [row.id, row]));
    return [...byId.values()].sort((a, b) => a.id - b.id).slice(0, SCREEN);
  };

/** Ways to search this library's own index with no planner. The best shows what its format allows. */
export function nativePlans(db: IDBDatabase, text: string): (() => Promise<Entry[]>)[] {
  const words = wordsOf(text);
  return [walk, intersect, ...words.map(startFrom)].map(
    (plan) => () => plan(db.transaction(STORE).objectStore(STORE), words),
  );
}
