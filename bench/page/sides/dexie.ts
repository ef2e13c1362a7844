import { Dexie, liveQuery } from 'dexie';
import { City, OpenSide, STORE } from '../side';

export const openDexie: OpenSide = async (name) => {
  const db = new Dexie(name);
  db.version(1).stores({ [STORE]: 'cityId, country, population' });
  await db.open();
  const table = db.table<City, number>(STORE);
  return {
    put: (city) => table.put(city),
    get: (id) => table.get(id),
    bulkAdd: (cities) => table.bulkAdd(cities),
    bulkPut: (cities) => table.bulkPut(cities),
    all: () => table.toArray(),
    largest: (count) => table.orderBy('population').reverse().limit(count).toArray(),
    filter: (test) => table.filter(test).toArray(),
    inCountries: (countries) => table.where('country').anyOf(countries).toArray(),
    bigIn: (country, least) =>
      table
        .where({ country })
        .and((city) => city.population >= least)
        .toArray(),
    stream: (visit) => table.each(visit),
    watch(country, show) {
      const read = (): Promise<City[]> => (country ? table.where({ country }) : table).toArray();
      const subscription = liveQuery(read).subscribe(show);
      return () => {
        subscription.unsubscribe();
      };
    },
    close: () => {
      db.close();
    },
  };
};
