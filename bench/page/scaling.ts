import { exportDatabase, importDatabase } from 'ngx-indexed-db/storage';
import { count, lastValueFrom as run } from 'rxjs';
import {
  canMeasureHeap,
  check,
  createDatabase,
  deleteDatabase,
  every,
  expectSame,
  peakHeap,
  settle,
  timed,
} from './measure';
import { noteIn, roundsOf, sampler } from './session';
import { City, STORE } from './side';
import { openService } from './sides/ours';

/** This library alone, on a number of rows and on ten times as many. */
export async function measureScale(): Promise<void> {
  const sample = await sampler();
  for (let round = 0; round < roundsOf(3); round++) {
    await measureSize(sample(5000), '5,000 rows');
    await measureSize(sample(50_000), '50,000 rows');
  }
}

async function measureSize(cities: City[], column: string): Promise<void> {
  const note = noteIn('scale');
  const name = await createDatabase([]);
  const service = await openService(name);
  const { db } = service;
  const store = db.store<City>(STORE);
  const byPopulation = store.query().$index('population');
  const step = async <T>(title: string, work: () => Promise<T>): Promise<T> => {
    await settle();
    const [ms, result] = await timed(work);
    note(title, column, ms);
    return result;
  };

  const all = cities.length;
  expectSame((await step('insert', () => run(store.insert(cities)))).length, all);
  check(await step('getAll', () => run(store.getAll())), cities);
  expectSame(
    await step('eachWhere on an index', () => run(store.eachWhere(byPopulation).pipe(count()))),
    all,
  );
  const file = await step('exportDatabase', () => run(exportDatabase(db)));
  if (canMeasureHeap) {
    const heap = await peakHeap((onProgress) =>
      run(exportDatabase(db, { onProgress: every(4, onProgress) })),
    );
    note('Peak heap in exportDatabase', column, heap, 'MB');
  }
  const grow = (city: City): City => ({ ...city, population: city.population + 1 });
  expectSame(await step('updateWhere', () => run(store.updateWhere(byPopulation, grow))), all);
  expectSame(
    await step('deleteWhere on an index', () => run(store.deleteWhere(byPopulation.$gte(0)))),
    all,
  );
  expectSame(
    (await step('importDatabase after that', () => run(importDatabase(db, file)))).rows,
    all,
  );
  if (canMeasureHeap) {
    const heap = await peakHeap((onProgress) =>
      run(importDatabase(db, file, { onProgress: every(4, onProgress) })),
    );
    note('Peak heap in importDatabase', column, heap, 'MB');
  }
  check(await run(store.getAll()), cities);
  service.close();
  await deleteDatabase(name);

  // The import above writes among the remains of deleted rows, which `insert` did not have to.
  const empty = await createDatabase([]);
  const fresh = await openService(empty);
  expectSame(
    (await step('importDatabase into a new database', () => run(importDatabase(fresh.db, file))))
      .rows,
    all,
  );
  const imported = fresh.db.store<City>(STORE);
  const byId = imported.query().$gte(0);
  expectSame(
    await step('deleteWhere on the primary key', () => run(imported.deleteWhere(byId))),
    all,
  );
  fresh.close();
  await deleteDatabase(empty);
}

/** A page of 50 at the start, against one four fifths of the way in. */
export async function measurePages(): Promise<void> {
  const cities = (await sampler())(50_000);
  const note = noteIn('pages');
  const service = await openService(await createDatabase(cities));
  const store = service.db.store<City>(STORE);
  const depth = Math.floor(cities.length * 0.8);
  for (const index of [undefined, 'population', 'country']) {
    const query = index ? store.query().$index(index) : store.query();
    const { next } = await run(store.page(query, { size: depth }));
    const sorted = await run(store.getAll(query));
    for (let round = 0; round < 41; round++) {
      for (const [column, after, from] of [
        ['First page', undefined, 0],
        ['At row 40,000', next, depth],
      ] as const) {
        const [ms, { items }] = await timed(() => run(store.page(query, { size: 50, after })));
        check(items, sorted.slice(from, from + 50), true);
        note(`By ${index ?? 'primary key'}`, column, ms);
      }
    }
  }
  service.close();
}
