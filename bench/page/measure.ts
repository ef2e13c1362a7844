import { City, STORE } from './side';
import { answer, openNative, openRaw } from './sides/native';

const chromium = globalThis as {
  gc?: () => void;
  performance: { memory?: { usedJSHeapSize: number } };
};

export const pause = (ms: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, ms));

/** Lets the work before finish, so that one side does not pay for another. */
export async function settle(): Promise<void> {
  chromium.gc?.();
  await pause(60);
}

export async function timed<T>(work: () => Promise<T>): Promise<[ms: number, result: T]> {
  const start = performance.now();
  const result = await work();
  return [performance.now() - start, result];
}

/** The value that a share of all values lie below. */
export function quantile(values: readonly number[], share: number): number {
  return [...values].sort((a, b) => a - b)[Math.round((values.length - 1) * share)];
}

export const median = (values: readonly number[]): number => quantile(values, 0.5);

/** The longest time for which `work` kept a timer from running, in ms. */
export async function longestBlock(work: () => Promise<unknown>): Promise<number> {
  let last = performance.now();
  let longest = 0;
  const tick = (): void => {
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
  };
  const timer = setInterval(tick, 1);
  await work();
  clearInterval(timer);
  tick();
  return longest;
}

export const canMeasureHeap = !!chromium.gc;

/** The most that the heap held above its resting size, in MB, each time `work` calls `sample`. */
export async function peakHeap(work: (sample: () => void) => Promise<unknown>): Promise<number> {
  const used = (): number => {
    chromium.gc?.();
    return chromium.performance.memory?.usedJSHeapSize ?? NaN;
  };
  await settle();
  const start = used();
  let peak = 0;
  await work(() => (peak = Math.max(peak, used())));
  await settle();
  // What earlier work left behind may be freed only meanwhile, and would hide the growth.
  return (peak - Math.min(start, used())) / 1e6;
}

/** Passes on the first call and each `nth` after it, as a heap sample is too slow to take for all. */
export function every(nth: number, call: () => void): () => void {
  let calls = 0;
  return () => {
    if (calls++ % nth === 0) call();
  };
}

export function expectSame(actual: unknown, expected: unknown): void {
  const [found, wanted] = [actual, expected].map((value) => JSON.stringify(value));
  if (found === wanted) return;
  throw new Error(`Wrong answer: ${found.slice(0, 200)}, not ${wanted.slice(0, 200)}.`);
}

export function check(
  actual: readonly (City | undefined)[],
  expected: readonly City[],
  ordered = false,
): void {
  const text = (cities: readonly (City | undefined)[]): string => {
    const rows = cities.map((city) => `${city?.cityId} ${city?.name} ${city?.population}`);
    return (ordered ? rows : rows.sort()).join();
  };
  if (text(actual) !== text(expected)) {
    throw new Error(`Wrong answer: ${actual.length} rows, where ${expected.length} were expected.`);
  }
}

/** What the database holds, read past the side under test. */
export async function stored(database: string): Promise<City[]> {
  const db = await openRaw(database);
  const cities = await answer<City[]>(db.transaction(STORE).objectStore(STORE).getAll());
  db.close();
  return cities;
}

let databases = 0;

/** Makes a database with these rows, and gives its name. */
export async function createDatabase(cities: City[]): Promise<string> {
  const name = `bench ${databases++}`;
  const side = await openNative(name);
  await side.bulkAdd(cities);
  side.close();
  return name;
}

export function deleteDatabase(name: string): Promise<unknown> {
  return answer(indexedDB.deleteDatabase(name));
}
