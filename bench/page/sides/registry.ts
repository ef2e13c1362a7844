import { createApplication } from '@angular/platform-browser';
import { DBMode, NgxIndexedDBService, provideIndexedDb } from 'registry-ngx-indexed-db';
import { firstValueFrom as first, lastValueFrom, map, take, tap, toArray } from 'rxjs';
import { City, OpenSide, STORE, VERSION, withRereading } from '../side';

/** The unrelated library that has the name `ngx-indexed-db` in the public registry. */
export const openRegistry: OpenSide = async (name) => {
  const app = await createApplication({
    providers: [provideIndexedDb({ name, version: VERSION, objectStoresMeta: [] })],
  });
  const db = app.injector.get(NgxIndexedDBService);
  const read = (country?: string): Promise<City[]> =>
    first(country ? db.getAllByIndex<City>(STORE, 'country', country) : db.getAll<City>(STORE));
  const valueOf = (cursor: { value: City; continue(): void }): City => {
    const { value } = cursor;
    cursor.continue();
    return value;
  };
  return withRereading(
    {
      put: (city) => first(db.update(STORE, city)),
      get: (id) => first(db.getByKey<City>(STORE, id)),
      // Its bulk write answers before the commit. A read waits for it.
      bulkAdd: (cities) =>
        first(db.bulkAdd(STORE, cities)).then(() => first(db.getByKey(STORE, 0))),
      all: () => read(),
      largest(count) {
        const options = { storeName: STORE, indexName: 'population', mode: DBMode.readonly };
        const cursors = db.openCursorByIndex<City>({ ...options, direction: 'prev' });
        return first(cursors.pipe(take(count), map(valueOf), toArray()));
      },
      filter: async (test) => (await read()).filter(test),
      inCountries: async (countries) => (await Promise.all(countries.map(read))).flat(),
      bigIn: async (country, least) =>
        (await read(country)).filter((city) => city.population >= least),
      stream: (visit) =>
        lastValueFrom(
          db
            .openCursor<City>({ storeName: STORE, mode: DBMode.readonly })
            .pipe(map(valueOf), tap(visit)),
        ),
      close: () => {
        app.destroy();
      },
    },
    read,
  );
};
