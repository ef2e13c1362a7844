import { Dexie } from 'dexie';
import { connection, openDatabase, QueryOf } from 'ngx-indexed-db';
import { lastValueFrom as run } from 'rxjs';
import { contest, Ways } from './contest';
import { check, deleteDatabase, expectSame } from './measure';
import {
  byName,
  countEach,
  findOut,
  firstScreen,
  narrowest,
  SCREEN,
  walk,
  walkInBatches,
} from './native-queries';
import { Note, noteIn, roundsOf, sampler } from './session';
import { City, createSchema, STORE, VERSION } from './side';
import { answer, readAll } from './sides/native';

const byLength = (a: City, b: City): number => a.name.length - b.name.length || a.cityId - b.cityId;

/** The queries of an ordinary screen, beside the best plans written by hand for Dexie and for no library. */
export async function measurePlanner(): Promise<void> {
  const sample = await sampler();
  await measureQueries(sample(50_000), noteIn('planner'));
  await measureQueries(sample(5000), (title, _, ms) => noteIn('planner')(title, 'tenth', ms), true);
}

async function measureQueries(cities: City[], note: Note, onlyLimited?: boolean): Promise<void> {
  const rounds = roundsOf(21);
  const name = `queries ${cities.length}`;
  const db = openDatabase(
    connection(name).upgradeDatabase(VERSION, (_event, raw, tx) => {
      createSchema(raw);
      tx.objectStore(STORE).createIndex('name', 'name');
    }),
  );
  const store = db.store<City>(STORE);
  await run(store.insert(cities));
  const dexie = new Dexie(name);
  dexie.version(1).stores({ [STORE]: 'cityId, country, population, name' });
  const table = dexie.table<City, number>(STORE);
  const raw = await answer<IDBDatabase>(indexedDB.open(name));
  const index = (field: string): IDBIndex => raw.transaction(STORE).objectStore(STORE).index(field);

  const q = store.query();
  const sorted = [...cities].sort(byName);
  const populations = cities.map((city) => city.population).sort((a, b) => b - a);
  const ours = (query: QueryOf<City>): (() => Promise<City[]>)[] => [
    () => run(store.getAll(query)),
  ];
  const rows = (
    title: string,
    ways: Ways<City[]>,
    expected: City[],
    ordered = true,
  ): Promise<void> =>
    contest(
      title,
      onlyLimited ? { ours: ways['ours'] } : ways,
      (found) => check(found, expected, ordered),
      rounds,
      note,
    );

  /** The first screen by name, of the `count` largest cities. */
  const firstOf = (title: string, count: number): Promise<void> => {
    const least = populations[Math.max(1, Math.min(Math.round(count), cities.length)) - 1];
    const large = (city: City): boolean => city.population >= least;
    return rows(
      title,
      {
        ours: ours(q.$index('name').$limit(SCREEN).$and(q.$index('population').$gte(least))),
        Dexie: [
          () => table.orderBy('name').filter(large).limit(SCREEN).toArray(),
          () => table.where('population').aboveOrEqual(least).toArray(firstScreen),
        ],
        native: [
          () => walk(index('name').openCursor(), 0, large),
          () => walkInBatches(index('name'), count / cities.length, large),
          () =>
            answer<City[]>(index('population').getAll(IDBKeyRange.lowerBound(least))).then(
              firstScreen,
            ),
        ],
        unhinted: [() => findOut(raw.transaction(STORE).objectStore(STORE), least)],
      },
      sorted.filter(large).slice(0, SCREEN),
    );
  };

  await firstOf('First 30 by name, where nearly all rows match', cities.length * 0.9);
  await firstOf('First 30 by name, where a dozen rows match', 12);
  await firstOf('First 30 by name, where one row in 15 matches', cities.length / 15);
  const paged = q.$index('name').$and(q.$index('population').$gte(populations[cities.length >> 1]));
  const { next: after } = await run(store.page(paged, { size: Math.ceil(cities.length * 0.4) }));
  const onPage = await run(
    store.getAll(paged.$offset(Math.ceil(cities.length * 0.4)).$limit(SCREEN)),
  );
  await rows(
    'A late page of 30 by name, where half the rows match',
    { ours: [async () => (await run(store.page(paged, { size: SCREEN, after }))).items] },
    onPage,
  );
  if (!onlyLimited) await others();
  dexie.close();
  raw.close();
  db.destroy();
  await deleteDatabase(name);

  async function others(): Promise<void> {
    for (const share of [0.01, 0.1, 0.2, 0.25, 0.5, 1, 2, 4, 10, 30, 100]) {
      await firstOf(`First 30 by name, where ${share}% match`, (cities.length * share) / 100);
    }

    const inhabited = (city: City): boolean => city.population >= 1000;
    const inCountry = (country: string): Promise<City[]> =>
      answer(index('country').getAll(country));
    await rows(
      'One small country, and a wide range of population',
      {
        ours: ours(q.$index('country').$eq('NO').$and(q.$index('population').$gte(1000))),
        Dexie: [
          () => table.where({ country: 'NO' }).and(inhabited).toArray(),
          () => table.where({ country: 'NO' }).toArray((all) => all.filter(inhabited)),
        ],
        native: [async () => (await inCountry('NO')).filter(inhabited)],
        unhinted: [
          async () => {
            const countries = index('country');
            const all = await narrowest([
              [countries, IDBKeyRange.only('NO')],
              [countries.objectStore.index('population'), IDBKeyRange.lowerBound(1000)],
            ]);
            return all.filter((city) => city.country === 'NO' && inhabited(city));
          },
        ],
      },
      cities.filter((city) => city.country === 'NO' && inhabited(city)),
      false,
    );

    const [from, to] = [0.5, 0.499].map((share) => populations[Math.floor(cities.length * share)]);
    const population = q.$index('population');
    await rows(
      'First 30 by name, with $and of a wide from and a wide to',
      {
        ours: ours(
          q.$index('name').$limit(SCREEN).$and(population.$gte(from)).$and(population.$lte(to)),
        ),
        Dexie: [() => table.where('population').between(from, to, true, true).toArray(firstScreen)],
        native: [
          () =>
            answer<City[]>(index('population').getAll(IDBKeyRange.bound(from, to))).then(
              firstScreen,
            ),
        ],
      },
      firstScreen(cities.filter((city) => city.population >= from && city.population <= to)),
    );

    await rows(
      'Last 30 by primary key, with $and of one country',
      {
        ours: ours(q.$desc().$limit(SCREEN).$and(q.$index('country').$eq('DE'))),
        Dexie: [() => table.where({ country: 'DE' }).reverse().limit(SCREEN).toArray()],
        native: [() => walk(index('country').openCursor('DE', 'prev'), 0, () => true)],
      },
      cities
        .filter((city) => city.country === 'DE')
        .sort((a, b) => b.cityId - a.cityId)
        .slice(0, SCREEN),
    );

    const same = (expected: unknown) => (found: unknown) => expectSame(found, expected);
    await contest(
      'count with one $and',
      {
        ours: [() => run(store.count(q.$and(q.$index('country').$eq('US'))))],
        Dexie: [() => table.where({ country: 'US' }).count()],
        native: [() => answer<number>(index('country').count('US'))],
      },
      same(cities.filter((city) => city.country === 'US').length),
      rounds,
      note,
    );

    const offset = Math.floor(cities.length * 0.9);
    const few = Math.ceil(rounds / 4);
    await rows(
      '30 rows at offset 45,000',
      {
        ours: ours(q.$index('name').$offset(offset).$limit(SCREEN)),
        Dexie: [() => table.orderBy('name').offset(offset).limit(SCREEN).toArray()],
        native: [() => walk(index('name').openCursor(), offset, () => true)],
      },
      sorted.slice(offset, offset + SCREEN),
    );

    const huge = populations[Math.min(100, cities.length - 1)];
    await rows(
      '$or of two narrow conditions',
      {
        ours: ours(q.$or([q.$index('country').$eq('NO'), q.$index('population').$gte(huge)])),
        Dexie: [
          () => table.where('country').equals('NO').or('population').aboveOrEqual(huge).toArray(),
        ],
        native: [
          async () => {
            const large = answer<City[]>(index('population').getAll(IDBKeyRange.lowerBound(huge)));
            const both = (await Promise.all([large, inCountry('NO')])).flat();
            return [...new Map(both.map((city) => [city.cityId, city])).values()];
          },
        ],
      },
      cities.filter((city) => city.country === 'NO' || city.population >= huge),
      false,
    );

    const tally = (keys: unknown[]): unknown[] => {
      const counts = new Map<unknown, number>();
      for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
      return Array.from(counts, ([key, count]) => ({ key, count }));
    };
    await contest<unknown[]>(
      'countByKey of the countries',
      {
        ours: [() => run(store.countByKey(q.$index('country')))],
        Dexie: [
          () => table.orderBy('country').keys(tally),
          () =>
            dexie.transaction('r', table, async () => {
              const keys = await table.orderBy('country').uniqueKeys();
              return Promise.all(
                keys.map(async (key) => ({
                  key,
                  count: await table.where('country').equals(key).count(),
                })),
              );
            }),
        ],
        native: [() => countEach(index('country'))],
      },
      same(tally(cities.map((city) => city.country).sort())),
      few,
      note,
    );

    const top = (all: City[]): City[] => all.sort(byLength).slice(0, 25);
    await contest(
      'Top 25 by $orderBy',
      {
        ours: ours(q.$orderBy((city) => city.name.length).$limit(25)),
        Dexie: [() => table.toArray(top), () => table.filter(() => true).toArray(top)],
        native: [() => readAll(index('name').objectStore).then(top)],
      },
      (found) => check(found, top([...cities]), true),
      few,
      note,
    );
  }
}
