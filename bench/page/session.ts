import { City } from './side';

/** What `run.js` asks of this page. */
export const options = new URLSearchParams(location.search);

const quick = options.has('quick');
const titles = new RegExp(options.get('rows') ?? '', 'i');

export type Note = (title: string, column: string, value: number, unit?: 'MB') => void;

/** What has been noted so far. */
export const measurements: object[] = [];

/** Gives the function that notes a measurement for a table of `report.js`. */
export function noteIn(table: string): Note {
  return (title, column, value, unit) => {
    measurements.push({ table, title, column, value, unit: unit ?? 'ms' });
  };
}

/** Whether `--rows` lets a row with this title run. */
export function isWanted(title: string): boolean {
  return titles.test(title);
}

/** Those of these sides that `--sides` lets run. */
export function sidesOf<T>(sides: Record<string, T>): [string, T][] {
  const wanted = new RegExp(options.get('sides') ?? '', 'i');
  return Object.entries(sides).filter(([name]) => wanted.test(name));
}

/** The rounds to run of those that a full run has. */
export function roundsOf(full: number): number {
  return quick ? 1 : Math.min(Number(options.get('rounds')) || Infinity, full);
}

/** The rows to use of those that a full run has. */
export function sizeOf(full: number): number {
  return quick ? Math.ceil(full / 100) : full;
}

/** Fetches a data set, and gives a function that picks rows spread evenly over it. */
export async function sampler<Row = City>(file = 'cities.json'): Promise<(count: number) => Row[]> {
  const rows = (await (await fetch(file)).json()) as Row[];
  return (count) => {
    const length = sizeOf(count);
    return Array.from({ length }, (_, i) => rows[Math.floor((i * rows.length) / length)]);
  };
}

/** Tells `run.js` something. */
export function post(path: string, body: string): Promise<Response> {
  return fetch(path, { method: 'POST', body });
}
