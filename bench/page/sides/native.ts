import { City, createSchema, OpenSide, STORE, VERSION } from '../side';

export function answer<T>(request: IDBRequest): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => {
      resolve(request.result as T);
    };
    request.onerror = reject;
  });
}

export function openRaw(name: string): Promise<IDBDatabase> {
  const request = indexedDB.open(name, VERSION);
  request.onupgradeneeded = () => {
    createSchema(request.result);
  };
  return answer(request);
}

/** Reads a store 250 rows at a time, which is faster than one request. */
async function inPieces(source: IDBObjectStore, visit: (piece: City[]) => void): Promise<void> {
  for (let after = -1; ;) {
    const piece = await answer<City[]>(source.getAll(IDBKeyRange.lowerBound(after, true), 250));
    visit(piece);
    if (piece.length < 250) return;
    after = piece[249].cityId;
  }
}

/** Faster still: a cursor finds where the pieces end, so one can be fetched while another is unpacked. */
export async function readAll(
  source: IDBObjectStore,
  test?: (city: City) => boolean,
): Promise<City[]> {
  const pieces: Promise<City[]>[] = [];
  const scout = source.openKeyCursor();
  let cursor = await answer<IDBCursor | null>(scout);
  cursor?.advance(250);
  for (let from: IDBValidKey = 0; cursor;) {
    cursor = await answer<IDBCursor | null>(scout);
    const to = cursor?.key ?? Infinity;
    cursor?.advance(250);
    const piece = answer<City[]>(source.getAll(IDBKeyRange.bound(from, to, false, true)));
    pieces.push(piece.then((cities) => (test ? cities.filter(test) : cities)));
    from = to;
  }
  return (await Promise.all(pieces)).flat();
}

/** The limit: code written for exactly this work, with no checks and no guarantees. */
export const openNative: OpenSide = async (name) => {
  const db = await openRaw(name);
  const lists = new Set<{ country?: string; cities: City[]; show(cities: City[]): void }>();
  const store = (): IDBObjectStore => db.transaction(STORE).objectStore(STORE);
  const write = (method: 'add' | 'put', cities: City[]): Promise<unknown> =>
    new Promise((resolve, reject) => {
      const transaction = db.transaction(STORE, 'readwrite');
      const target = transaction.objectStore(STORE);
      for (const city of cities) target[method](city);
      transaction.commit();
      transaction.oncomplete = resolve;
      transaction.onabort = reject;
    });
  const answers = async <T>(requests: IDBRequest[]): Promise<T[]> => {
    await answer(requests[requests.length - 1]);
    return requests.map((request) => request.result as T);
  };

  return {
    async put(city) {
      await write('put', [city]);
      for (const list of lists) {
        if (list.country && list.country !== city.country) continue;
        list.show(
          (list.cities = list.cities.map((old) => (old.cityId === city.cityId ? city : old))),
        );
      }
    },
    putEach: (cities) => write('put', cities),
    get: (id) => answer(store().get(id)),
    getEach(ids) {
      const source = store();
      return answers(ids.map((id) => source.get(id)));
    },
    bulkAdd: (cities) => write('add', cities),
    all: () => readAll(store()),
    largest: (count) =>
      answer(
        store()
          .index('population')
          .getAll({ direction: 'prev', count } as never),
      ),
    filter: (test) => readAll(store(), test),
    async inCountries(countries) {
      const index = store().index('country');
      return (await answers<City[]>(countries.map((country) => index.getAll(country)))).flat();
    },
    // It knows which side is the narrower one.
    async bigIn(country, least) {
      const big = await answer<City[]>(
        store().index('population').getAll(IDBKeyRange.lowerBound(least)),
      );
      return big.filter((city) => city.country === country);
    },
    stream: (visit) => inPieces(store(), (piece) => piece.forEach(visit)),
    watch(country, show) {
      const list = { country, show, cities: [] as City[] };
      lists.add(list);
      void answer<City[]>(
        country ? store().index('country').getAll(country) : store().getAll(),
      ).then((cities) => {
        show((list.cities = cities));
      });
      return () => lists.delete(list);
    },
    close: () => {
      db.close();
    },
  };
};
