import { createApplication } from '@angular/platform-browser';
import { connection, IndexedDBService, provideIndexedDB } from 'ngx-indexed-db';
import { lastValueFrom as run, tap } from 'rxjs';
import { City, createSchema, OpenSide, STORE, VERSION } from '../side';

/** The service inside a real, zoneless application. */
export async function openService(name: string): Promise<{ db: IndexedDBService; close(): void }> {
  const definition = connection(name).upgradeDatabase(VERSION, (_event, db) => {
    createSchema(db);
  });
  const app = await createApplication({ providers: [provideIndexedDB(definition)] });
  return {
    db: app.injector.get(IndexedDBService),
    close: () => {
      app.destroy();
    },
  };
}

export const openOurs: OpenSide = async (name) => {
  const service = await openService(name);
  const store = service.db.store<City>(STORE);
  const byCountry = store.query().$index('country');
  const byPopulation = store.query().$index('population');
  return {
    put: (city) => run(store.upsert(city)),
    get: (id) => run(store.find(id)),
    bulkAdd: (cities) => run(store.insert(cities)),
    bulkPut: (cities) => run(store.upsert(cities)),
    all: () => run(store.getAll()),
    largest: (count) => run(store.getAll(byPopulation.$desc().$limit(count))),
    filter: (test) => run(store.getAll(store.query().$filter(test))),
    inCountries: (countries) => run(store.getAll(byCountry.$in(countries))),
    bigIn: (country, least) =>
      run(store.getAll(byCountry.$eq(country).$and(byPopulation.$gte(least)))),
    stream: (visit) => run(store.each().pipe(tap(visit))),
    watch(country, show) {
      const subscription = store
        .watchAll(country ? byCountry.$eq(country) : undefined)
        .subscribe(show);
      return () => {
        subscription.unsubscribe();
      };
    },
    close: () => {
      service.close();
    },
  };
};
