import { City } from './side';
import { answer } from './sides/native';

export const SCREEN = 30;

const compare = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);
export const byName = (a: City, b: City): number => compare(a.name, b.name) || a.cityId - b.cityId;
export const firstScreen = (all: City[]): City[] => all.sort(byName).slice(0, SCREEN);

/** A screen of the rows that pass a test, with a cursor. */
export async function walk(
  request: IDBRequest,
  skip: number,
  test: (city: City) => boolean,
): Promise<City[]> {
  const found: City[] = [];
  if (skip) (await answer<IDBCursor>(request)).advance(skip);
  for (let cursor; (cursor = await answer<IDBCursorWithValue | null>(request)); cursor.continue()) {
    if (test(cursor.value as City) && found.push(cursor.value as City) === SCREEN) break;
  }
  return found;
}

/** Goes through the rows in the order of their names, a batch at a time, and keeps those that pass a test. */
class Walker {
  readonly found = new Map<number, City>();
  walked = 0;
  done = false;
  #from = '';
  #repeated = 0;

  constructor(
    readonly names: IDBIndex,
    readonly test: (city: City) => boolean,
  ) {}

  get wanted(): number {
    return SCREEN - this.found.size;
  }

  get screen(): City[] {
    return [...this.found.values()].slice(0, SCREEN);
  }

  async next(rows: number): Promise<void> {
    const count = this.#repeated + Math.min(250, Math.ceil(rows));
    const batch = await answer<City[]>(
      this.names.getAll(IDBKeyRange.lowerBound(this.#from), count),
    );
    for (const city of batch.filter(this.test)) this.found.set(city.cityId, city);
    this.walked += batch.length - this.#repeated;
    this.done = batch.length < count || this.wanted <= 0;
    if (this.done) return;
    // The next batch starts with the last name again, as more cities may have it.
    this.#from = batch[count - 1].name;
    this.#repeated = batch.filter((city) => city.name === this.#from).length;
  }
}

/** A screen by name, in batches that are sized for the `share` of rows that pass. */
export async function walkInBatches(
  names: IDBIndex,
  share: number,
  test: (city: City) => boolean,
): Promise<City[]> {
  const walker = new Walker(names, test);
  while (!walker.done) await walker.next((walker.wanted + 2) / share);
  return walker.screen;
}

/**
 * A screen by name of the cities with at least so many people, for code that is not told how many
 * there are. It walks, and now and then asks whether the condition is shorter than the walk ahead.
 */
export async function findOut(store: IDBObjectStore, least: number): Promise<City[]> {
  const populations = store.index('population');
  const range = IDBKeyRange.lowerBound(least);
  const walker = new Walker(store.index('name'), (city) => city.population >= least);
  for (let listed = 0; !walker.done;) {
    const { wanted, walked, found } = walker;
    const ahead = walked ? (wanted * (walked + 1)) / (found.size + 0.5) : wanted;
    const limit = Math.ceil(walked ? Math.min(ahead / 2, 8 * walked) : 4 * wanted);
    if (limit > 2 * listed) {
      listed = limit;
      const keys = await answer<IDBValidKey[]>(populations.getAllKeys(range, limit));
      if (keys.length < limit) return firstScreen(await answer<City[]>(populations.getAll(range)));
    }
    await walker.next(Math.min(ahead + 8, Math.max(40, 2 * walked)));
  }
  return walker.screen;
}

/** The rows of the narrowest condition, for code that is not told which that is. */
export async function narrowest(conditions: [IDBIndex, IDBKeyRange][]): Promise<City[]> {
  for (let limit = 64; ; limit *= 4) {
    const lists = await Promise.all(
      conditions.map(([index, range]) => answer<IDBValidKey[]>(index.getAllKeys(range, limit))),
    );
    const ended = conditions.find((_, i) => lists[i].length < limit);
    if (ended) return answer(ended[0].getAll(ended[1]));
  }
}

/** The number of entries for each key of an index. */
export async function countEach(index: IDBIndex): Promise<unknown[]> {
  const counts: Promise<unknown>[] = [];
  const request = index.openKeyCursor(null, 'nextunique');
  for (let cursor; (cursor = await answer<IDBCursor | null>(request)); cursor.continue()) {
    const { key } = cursor;
    counts.push(answer(index.count(key)).then((count) => ({ key, count })));
  }
  return Promise.all(counts);
}
