import { Index, IndexedDB } from 'flexsearch';
import MiniSearch from 'minisearch';
import { connection, openDatabase, searchIndex } from 'ngx-indexed-db';
import { lastValueFrom as run } from 'rxjs';
import {
  createSchema,
  Entry,
  OpenEngine,
  openRows,
  SCREEN,
  STORE,
  textOf,
  wordsOf,
} from './engine';

/** This library's store, with or without a search index. */
export function openOurs(database: string, indexed = true): ReturnType<OpenEngine> {
  const definition = connection(database).upgradeDatabase(1, (_event, db) => createSchema(db));
  const words = searchIndex(1, STORE, 'words', (entry: Entry) => [entry.title, entry.text]);
  const db = openDatabase(indexed ? definition.with(words) : definition);
  const store = db.store<Entry>(STORE);
  const screen = store.query().$limit(SCREEN);
  return Promise.resolve({
    add: (entries) => run(store.insert(entries)),
    search: (text) => run(store.getAll(screen.$search('words', text))),
    searchByTitle: (text) => run(store.getAll(screen.$index('title').$search('words', text))),
    close: () => db.destroy(),
  });
}

/** Its index is in memory, so it starts by reading every row. */
const openMiniSearch: OpenEngine = async (database) => {
  const rows = await openRows(database);
  const index = new MiniSearch<Entry>({
    fields: ['title', 'text'],
    tokenize: wordsOf,
    searchOptions: { prefix: true, combineWith: 'AND' },
  });
  index.addAll(await rows.all());
  return {
    add: (entries) => (index.addAll(entries), rows.add(entries)),
    search: (text) =>
      rows.get(
        index
          .search(text)
          .slice(0, SCREEN)
          .map(({ id }) => id as number),
      ),
    close: rows.close,
  };
};

/** Its adapter keeps a list of ids for each prefix of each word, in a second database. */
const openFlexSearch: OpenEngine = async (database) => {
  const rows = await openRows(database);
  const index = new Index<false, IndexedDB>({
    tokenize: 'forward',
    encode: wordsOf,
    commit: false,
  });
  const adapter = new IndexedDB(database);
  await index.mount(adapter);
  return {
    async add(entries) {
      for (const entry of entries) void index.add(entry.id, textOf(entry));
      await Promise.all([rows.add(entries), index.commit()]);
    },
    async search(text) {
      const ids = (await index.search(text, { limit: SCREEN })) as number[];
      // The adapter can give more than the limit.
      return rows.get(ids.slice(0, SCREEN));
    },
    close() {
      rows.close();
      void adapter.close();
    },
  };
};

export const ENGINES: Record<string, OpenEngine> = {
  ours: openOurs,
  MiniSearch: openMiniSearch,
  FlexSearch: openFlexSearch,
};
