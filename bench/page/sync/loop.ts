import { deleteDatabase } from '../measure';
import { City, STORE } from '../side';
import { answer } from '../sides/native';
import { ask, BATCH, OpenReplica } from './replica';

const CHECKPOINT = 'checkpoint';

interface Changes {
  results: { doc: City }[];
  last_seq: string | number;
}

/** The limit: it keeps each row's revision in the row, and has no outbox, no merge and no checks. */
export const openLoop: OpenReplica = async (database, url) => {
  const request = indexedDB.open(database, 1);
  request.onupgradeneeded = () => {
    request.result.createObjectStore(STORE, { keyPath: 'cityId' });
    request.result.createObjectStore(CHECKPOINT);
  };
  const db = await answer<IDBDatabase>(request);
  const read = (range?: IDBKeyRange, count?: number): Promise<City[]> =>
    answer(db.transaction(STORE).objectStore(STORE).getAll(range, count));
  const write = (cities: City[], since?: Changes['last_seq']): Promise<unknown> =>
    new Promise((resolve, reject) => {
      const transaction = db.transaction([STORE, CHECKPOINT], 'readwrite');
      const store = transaction.objectStore(STORE);
      for (const city of cities) store.put(city);
      if (since !== undefined) transaction.objectStore(CHECKPOINT).put(since, 'since');
      transaction.commit();
      transaction.oncomplete = resolve;
      transaction.onabort = reject;
    });
  return {
    add: write,
    async push() {
      for (let range; ;) {
        const cities = await read(range, BATCH);
        if (!cities.length) return;
        const docs = cities.map((city) => ({ ...city, _id: `${city.cityId}` }));
        const stored = await ask<{ rev: string }[]>('POST', `${url}/_bulk_docs`, { docs });
        await write(cities.map((city, i) => ({ ...city, _rev: stored[i].rev })));
        range = IDBKeyRange.lowerBound(cities.at(-1)!.cityId, true);
      }
    },
    async pull() {
      const feed = `${url}/_changes?include_docs=true&limit=${BATCH}`;
      for (let since: Changes['last_seq'] = 0; ;) {
        const { results, last_seq }: Changes = await ask('GET', `${feed}&since=${since}`);
        await write(
          results.map(({ doc }) => doc),
          (since = last_seq),
        );
        if (results.length < BATCH) return;
      }
    },
    all: read,
    remove: () => (db.close(), deleteDatabase(database)),
  };
};
