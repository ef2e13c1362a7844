export interface City {
  cityId: number;
  name: string;
  country: string;
  population: number;
}

export const STORE = 'cities';

/** Dexie multiplies its version by ten, so this is its version 1. */
export const VERSION = 10;

export function createSchema(db: IDBDatabase): void {
  const store = db.createObjectStore(STORE, { keyPath: 'cityId' });
  store.createIndex('country', 'country');
  store.createIndex('population', 'population');
}

/** One library on one database. Every write resolves after its commit. */
export interface Side {
  put(city: City): Promise<unknown>;
  /** Separate writes, all started together. */
  putEach?(cities: City[]): Promise<unknown>;
  get(id: number): Promise<City | undefined>;
  /** Separate reads, all started together. */
  getEach?(ids: number[]): Promise<(City | undefined)[]>;
  bulkAdd(cities: City[]): Promise<unknown>;
  bulkPut?(cities: City[]): Promise<unknown>;
  all(): Promise<City[]>;
  largest(count: number): Promise<City[]>;
  filter(test: (city: City) => boolean): Promise<City[]>;
  inCountries(countries: string[]): Promise<City[]>;
  bigIn(country: string, population: number): Promise<City[]>;
  stream(visit: (city: City) => void): Promise<unknown>;
  /** Shows the cities of a country, or all, now and after each `put`. Returns a stop function. */
  watch(country: string | undefined, show: (cities: City[]) => void): () => void;
  close(): void;
}

export type OpenSide = (database: string) => Promise<Side>;

/** Live lists for a library that has none: every list is read again after each write. */
export function withRereading(
  side: Omit<Side, 'watch'>,
  read: (country: string | undefined) => Promise<City[]>,
): Side {
  const lists = new Set<() => Promise<void>>();
  return {
    ...side,
    async put(city) {
      await side.put(city);
      if (lists.size) await Promise.all([...lists].map((refresh) => refresh()));
    },
    watch(country, show) {
      const refresh = (): Promise<void> => read(country).then(show);
      lists.add(refresh);
      void refresh();
      return () => lists.delete(refresh);
    },
  };
}
