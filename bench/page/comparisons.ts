import {
  canMeasureHeap,
  check,
  createDatabase,
  deleteDatabase,
  every,
  longestBlock,
  pause,
  peakHeap,
  settle,
  stored,
  timed,
} from './measure';
import { isWanted, noteIn, roundsOf, sampler, sidesOf } from './session';
import { City, OpenSide, Side } from './side';
import { openDexie } from './sides/dexie';
import { openIdb } from './sides/idb';
import { openNative } from './sides/native';
import { openOurs } from './sides/ours';
import { openRegistry } from './sides/registry';

const SIDES = sidesOf<OpenSide>({
  ours: openOurs,
  Dexie: openDexie,
  idb: openIdb,
  registry: openRegistry,
  native: openNative,
});

/** One piece of work that every side does. */
interface Comparison {
  readonly title: string;
  readonly unit?: 'MB';
  /** What the database holds. With none, each turn gets a new, empty one. */
  readonly rows?: City[];
  readonly rounds: number;
  /** Does the work, checks the answer, and gives the measurement. */
  run(side: Side, database: string): Promise<number>;
}

/** Everyday reads and writes, by every library in turn. */
export async function measureBasics(): Promise<void> {
  // Sides that only read share one database, so that none has a luckier layout on disk.
  const filled = new Map<number, string>();
  const databaseWith = async (rows: City[]): Promise<string> => {
    const name = filled.get(rows.length) ?? (await createDatabase(rows));
    filled.set(rows.length, name);
    return name;
  };

  for (const comparison of comparisons(await sampler()).filter(({ title }) => isWanted(title))) {
    const { title, rows, unit } = comparison;
    const rounds = roundsOf(comparison.rounds);
    // Round -1 warms up.
    for (let round = rounds > 1 ? -1 : 0; round < rounds; round++) {
      for (let turn = 1; turn <= SIDES.length; turn++) {
        const [column, open] = SIDES[(round + turn) % SIDES.length];
        const database = await (rows ? databaseWith(rows) : createDatabase([]));
        const side = await open(database);
        await side.get(0);
        await settle();
        const value = await comparison.run(side, database);
        if (round >= 0) noteIn('basics')(title, column, value, unit);
        side.close();
        if (!rows) await deleteDatabase(database);
      }
    }
  }
}

function comparisons(sample: (count: number) => City[]): Comparison[] {
  const many = sample(50_000);
  const few = sample(1000);
  const countries = ['AT', 'BR', 'CH', 'GB', 'IN', 'JP', 'NL', 'PL'];
  const isVille = (city: City): boolean => city.name.includes('ville');
  const byPopulation = [...many].sort((a, b) => b.population - a.population || b.cityId - a.cityId);
  const top = sample(5000).length;

  const writing = (
    title: string,
    cities: City[],
    rounds: number,
    write: (side: Side) => Promise<unknown>,
  ): Comparison => ({
    title,
    rounds,
    async run(side, database) {
      const [ms] = await timed(() => write(side));
      check(await stored(database), cities);
      return ms;
    },
  });
  const reading = (
    title: string,
    rounds: number,
    expected: City[],
    read: (side: Side) => Promise<(City | undefined)[]>,
    ordered = false,
  ): Comparison => ({
    title,
    rows: many,
    rounds,
    async run(side) {
      const [ms, cities] = await timed(() => read(side));
      check(cities, expected, ordered);
      return ms;
    },
  });
  const wanted = many.filter((_, i) => i % 50 === 0);
  const wantedIds = wanted.map((city) => city.cityId);
  const [awaited, bulk] = [300, 10_000].map(sample);

  return [
    writing(
      '1,000 separate writes started together',
      few,
      5,
      (side) => side.putEach?.(few) ?? Promise.all(few.map((city) => side.put(city))),
    ),
    reading(
      '1,000 separate reads started together',
      7,
      wanted,
      (side) => side.getEach?.(wantedIds) ?? Promise.all(wantedIds.map((id) => side.get(id))),
      true,
    ),
    writing('300 writes, each awaited', awaited, 21, async (side) => {
      for (const city of awaited) await side.put(city);
    }),
    live('One write to an updated live list of 6,000', sample(6000), [undefined]),
    live(
      'One write under 100 live queries',
      sample(6000),
      [...new Set(sample(6000).map((city) => city.country))].slice(0, 100),
    ),
    reading(
      'Conditions on two indexes, 50,000 rows',
      7,
      many.filter((city) => city.country === 'US' && city.population >= 100_000),
      (side) => side.bigIn('US', 100_000),
    ),
    writing('Bulk insert of 10,000', bulk, 5, (side) => side.bulkAdd(bulk)),
    reading('Read all of 50,000', 5, many, (side) => side.all()),
    reading(
      'Top 5,000 descending',
      9,
      byPopulation.slice(0, top),
      (side) => side.largest(top),
      true,
    ),
    reading('Filtered scan of 50,000', 5, many.filter(isVille), (side) => side.filter(isVille)),
    reading(
      'Any of 8 keys',
      7,
      many.filter((city) => countries.includes(city.country)),
      (side) => side.inCountries(countries),
    ),
    {
      title: 'Longest block in a bulk insert of 50,000',
      rounds: 1,
      async run(side, database) {
        const ms = await longestBlock(() => side.bulkAdd(many));
        check(await stored(database), many);
        return ms;
      },
    },
    ...(canMeasureHeap ? [streaming(many)] : []),
  ];
}

/** From a write until it is committed and its list shows it: the median of several in a row. */
function live(title: string, rows: City[], countries: (string | undefined)[]): Comparison {
  const [country] = countries;
  const city = rows.find((row) => row.country === (country ?? row.country))!;
  let population = city.population;
  return {
    title,
    rows,
    rounds: 15,
    async run(side, database) {
      let onList: (cities: City[]) => void = () => undefined;
      let loaded = 0;
      // Found once, so that searching the list is not timed.
      let at: number | undefined;
      const stops = countries.map((each) =>
        side.watch(each, (cities) => {
          loaded++;
          if (each !== country) return;
          at ??= cities.findIndex((row) => row.cityId === city.cityId);
          onList(cities);
        }),
      );
      while (loaded < countries.length) await pause(10);
      await settle();

      const times: number[] = [];
      let shown: City[] = [];
      for (let i = 0; i < 15; i++) {
        const changed = { ...city, population: ++population };
        const list = new Promise<City[]>((resolve) => {
          onList = (cities) => {
            if (cities[at!].population === population) resolve(cities);
          };
        });
        const [ms, results] = await timed(() => Promise.all([list, side.put(changed)]));
        times.push(ms);
        [shown] = results;
      }
      for (const stop of stops) stop();
      check(
        shown,
        (await stored(database)).filter((row) => row.country === (country ?? row.country)),
      );
      return times.sort((a, b) => a - b)[7];
    },
  };
}

function streaming(rows: City[]): Comparison {
  return {
    title: 'Peak heap while streaming 50,000',
    unit: 'MB',
    rows,
    rounds: 1,
    async run(side) {
      let count = 0;
      const peak = await peakHeap((sample) => {
        const sometimes = every(4500, sample);
        return side.stream(() => {
          count++;
          sometimes();
        });
      });
      if (count !== rows.length) throw new Error(`Streamed ${count} of ${rows.length} rows.`);
      return peak;
    },
  };
}
