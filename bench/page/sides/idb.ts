import { DBSchema, openDB } from 'idb';
import { City, OpenSide, STORE, VERSION, withRereading } from '../side';

interface Schema extends DBSchema {
  [STORE]: { key: number; value: City; indexes: { country: string; population: number } };
}

export const openIdb: OpenSide = async (name) => {
  const db = await openDB<Schema>(name, VERSION);
  const read = (country?: string): Promise<City[]> =>
    country ? db.getAllFromIndex(STORE, 'country', country) : db.getAll(STORE);
  return withRereading(
    {
      put: (city) => db.put(STORE, city),
      get: (id) => db.get(STORE, id),
      bulkAdd(cities) {
        const tx = db.transaction(STORE, 'readwrite');
        return Promise.all([...cities.map((city) => tx.store.add(city)), tx.done]);
      },
      all: () => read(),
      async largest(count) {
        const cities: City[] = [];
        for await (const cursor of db
          .transaction(STORE)
          .store.index('population')
          .iterate(null, 'prev')) {
          if (cities.push(cursor.value) === count) break;
        }
        return cities;
      },
      filter: async (test) => (await read()).filter(test),
      async inCountries(countries) {
        const index = db.transaction(STORE).store.index('country');
        return (await Promise.all(countries.map((country) => index.getAll(country)))).flat();
      },
      bigIn: async (country, least) =>
        (await read(country)).filter((city) => city.population >= least),
      async stream(visit) {
        for await (const cursor of db.transaction(STORE).store) visit(cursor.value);
      },
      close: () => {
        db.close();
      },
    },
    read,
  );
};
