import { computedIndex, connection, foldText, openDatabase } from 'ngx-indexed-db';
import { lastValueFrom as run } from 'rxjs';
import { contest } from './contest';
import {
  canMeasureHeap,
  check,
  createDatabase,
  deleteDatabase,
  every,
  expectSame,
  peakHeap,
  timed,
} from './measure';
import { isWanted, noteIn, roundsOf, sampler } from './session';
import { City, STORE, VERSION } from './side';
import { answer, readAll } from './sides/native';

interface Schema {
  cities: { key: number; value: City; indexes: { folded: string; large: boolean | number } };
}

const folded = (city: City): string => foldText(city.name);
const isLarge = (city: City): boolean => city.population >= 50_000;

/** A store with indexes on the folded name and on a flag, and what it takes to use it. */
interface Side {
  startingWith(prefix: string, limit?: number): Promise<City[]>;
  large(): Promise<City[]>;
  all(): Promise<City[]>;
  /** It does nothing but take the hidden field off, where there is one. */
  allNatively(): Promise<City[]>;
  write(cities: City[]): Promise<unknown[]>;
  remove(): Promise<void>;
}

function openSide(computed: boolean): Side {
  const name = `computed ${computed}`;
  const definition = connection<Schema>(name).upgradeDatabase(1, (_event, db) => {
    const store = db.createObjectStore(STORE, { keyPath: 'cityId' });
    if (!computed) for (const field of ['folded', 'large']) store.createIndex(field, field);
  });
  const db = openDatabase(
    computed
      ? definition
          .with(computedIndex(1, STORE, 'folded', folded))
          .with(computedIndex(1, STORE, 'large', isLarge))
      : definition,
  );
  const store = db.store(STORE);
  const byHand = (city: City): City =>
    ({ ...city, folded: folded(city), large: +isLarge(city) }) as City;
  return {
    startingWith(prefix, limit) {
      const query = store.query().$index('folded').$startsWith(prefix);
      return run(store.getAll(limit ? query.$limit(limit) : query));
    },
    large: () =>
      run(
        store.getAll(
          store
            .query()
            .$index('large')
            .$eq(computed ? true : 1),
        ),
      ),
    all: () => run(store.getAll()),
    async allNatively() {
      const raw = await answer<IDBDatabase>(indexedDB.open(name));
      const strip = (city: City): boolean => Reflect.deleteProperty(city, '$ngxKeys');
      const source = raw.transaction(STORE).objectStore(STORE);
      raw.close();
      return readAll(source, computed ? strip : undefined);
    },
    write: (cities) => run(store.upsert(computed ? cities : cities.map(byHand))),
    async remove() {
      await run(db.deleteDatabase());
      db.destroy();
    },
  };
}

/** Computed indexes beside ordinary ones on fields that the application keeps. */
export async function measureComputed(): Promise<void> {
  const sample = await sampler();
  await measureUse(sample(50_000));
  if (!isWanted('Building an index')) return;
  await measureBuilding(sample(10_000), '10,000 rows');
  await measureBuilding(sample(100_000), '100,000 rows');
}

async function measureUse(cities: City[]): Promise<void> {
  const sides = [openSide(true), openSide(false)];
  // In turns, so that neither has a luckier layout on disk.
  for (let from = 0; from < cities.length; from += 5000) {
    for (const side of sides) await side.write(cities.slice(from, from + 5000));
  }
  const both = <T>(
    title: string,
    rounds: number,
    work: (side: Side) => Promise<T>,
    verify: (answer: T) => void,
  ): Promise<void> =>
    contest(
      title,
      { Computed: [() => work(sides[0])], 'Kept by hand': [() => work(sides[1])] },
      verify,
      roundsOf(rounds),
      noteIn('computed'),
    );
  const reading = (
    title: string,
    rounds: number,
    read: (side: Side) => Promise<City[]>,
    expected: City[],
  ): Promise<void> => both(title, rounds, read, (found) => check(found, expected));

  const saints = cities
    .filter((city) => folded(city).startsWith('sa'))
    .sort((a, b) =>
      folded(a) === folded(b) ? a.cityId - b.cityId : folded(a) < folded(b) ? -1 : 1,
    );
  await reading(
    'First 30 names with a prefix',
    201,
    (side) => side.startingWith('sa', 30),
    saints.slice(0, 30),
  );
  await reading('All names with that prefix', 21, (side) => side.startingWith('sa'), saints);
  await reading('All rows with a flag', 21, (side) => side.large(), cities.filter(isLarge));
  await reading('getAll of 50,000', 15, (side) => side.all(), cities);
  await reading('The same in native code', 15, (side) => side.allNatively(), cities);

  const spread = cities.filter((_, i) => i % 50 === 0);
  const some = spread.filter((_, i) => i % 10 === 0);
  await both(
    '100 writes, each awaited',
    15,
    async (side) => {
      const keys: unknown[] = [];
      for (const city of some) keys.push(...(await side.write([city])));
      return keys.length;
    },
    (count) => expectSame(count, some.length),
  );
  await both(
    'A bulk write of 1,000',
    15,
    (side) => side.write(spread),
    (keys) => expectSame(keys.length, spread.length),
  );
  for (const side of sides) await side.remove();
}

/** An upgrade that gives a full store an index on the folded name. */
async function measureBuilding(cities: City[], column: string): Promise<void> {
  const note = noteIn('building');
  const name = await createDatabase(cities);
  const heap = await peakHeap(async (sample) => {
    // Near the end of a batch, when the most is held.
    const sometimes = every(4999, sample);
    const keyOf = (city: City): string => (sometimes(), folded(city));
    const db = openDatabase(
      connection(name).with(computedIndex(VERSION + 1, STORE, 'folded', keyOf)),
    );
    const store = db.store<City>(STORE);
    note('Building an index', column, (await timed(() => run(store.find(0))))[0]);
    expectSame(await run(store.count(store.query().$index('folded'))), cities.length);
    db.destroy();
  });
  if (canMeasureHeap) note('Peak heap', column, heap, 'MB');
  await deleteDatabase(name);
}
