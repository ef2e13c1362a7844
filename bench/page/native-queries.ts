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

/** The same by name, in batches that are sized for the `share` of rows that pass. */
export async function walkInBatches(
  index: IDBIndex,
  share: number,
  test: (city: City) => boolean,
): Promise<City[]> {
  const found = new Map<number, City>();
  for (let from = '', least = 0; found.size < SCREEN;) {
    const count = least + Math.min(250, Math.ceil((SCREEN - found.size + 2) / share));
    const batch = await answer<City[]>(index.getAll(IDBKeyRange.lowerBound(from), count));
    for (const city of batch.filter(test)) found.set(city.cityId, city);
    if (batch.length < count) break;
    // The next batch starts with the last name again, as more cities may have it.
    from = batch[count - 1].name;
    least = batch.filter((city) => city.name === from).length;
  }
  return [...found.values()].slice(0, SCREEN);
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
