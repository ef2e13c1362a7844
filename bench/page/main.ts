// The built libraries are partly compiled, and this bundle has no linker.
import '@angular/compiler';
import { comparisons } from './comparisons';
import { measureHooks } from './hooks';
import { createDatabase, deleteDatabase, settle } from './measure';
import { measurePages, measureScale } from './scaling';
import { measureQueries } from './queries';
import { measureLiveCommits, writeOnOrder } from './second-tab';
import { City, OpenSide } from './side';
import { openDexie } from './sides/dexie';
import { openIdb } from './sides/idb';
import { openNative } from './sides/native';
import { openOurs } from './sides/ours';
import { openRegistry } from './sides/registry';

const ALL_SIDES: [string, OpenSide][] = [
  ['ours', openOurs],
  ['Dexie', openDexie],
  ['idb', openIdb],
  ['registry', openRegistry],
  ['native', openNative],
];

const options = new URLSearchParams(location.search);
const quick = options.has('quick');
const only = new RegExp(options.get('only') ?? '', 'i');
const SIDES = ALL_SIDES.filter(([name]) => new RegExp(options.get('sides') ?? '', 'i').test(name));
const measurements: object[] = [];

const noteIn =
  (table: string) =>
  (title: string, column: string, value: number, unit = 'ms'): void => {
    measurements.push({ table, title, column, value, unit });
  };
const post = (path: string, body: string): Promise<unknown> =>
  fetch(path, { method: 'POST', body });

async function main(): Promise<void> {
  const cities = (await (await fetch('cities.json')).json()) as City[];
  const sample = (wanted: number): City[] => {
    const length = quick ? wanted / 100 : wanted;
    return Array.from({ length }, (_, i) => cities[Math.floor((i * cities.length) / length)]);
  };
  // Sides that only read share one database, so that none has a luckier layout on disk.
  const filled = new Map<number, string>();
  const databaseWith = async (rows: City[]): Promise<string> => {
    const name = filled.get(rows.length) ?? (await createDatabase(rows));
    filled.set(rows.length, name);
    return name;
  };

  for (const comparison of comparisons(sample).filter(({ title }) => only.test(title))) {
    const { title, rows, unit } = comparison;
    const rounds = quick
      ? 1
      : Math.min(Number(options.get('rounds')) || Infinity, comparison.rounds);
    await post('progress', title);
    // Round -1 warms up.
    for (let round = rounds > 1 ? -1 : 0; round < rounds; round++) {
      for (let turn = 1; turn <= SIDES.length; turn++) {
        const [column, open] = SIDES[(round + turn) % SIDES.length];
        const database = await (rows ? databaseWith(rows) : createDatabase([]));
        const side = await open(database);
        await side.get(0);
        await settle();
        const value = await comparison.run(side, database);
        if (round >= 0) noteIn('comparison')(title, column, value, unit);
        side.close();
        if (!rows) await deleteDatabase(database);
      }
    }
  }
  const rounds = quick ? 1 : 21;
  if (only.test('queries')) {
    await post('progress', 'Queries');
    const larger: [string, number][] = [];
    await measureQueries(sample(50_000), rounds, (title, side, ms) => {
      noteIn('queries')(title, side, ms);
      if (side === 'ours' && /by name, where \D/.test(title)) larger.push([title, ms]);
    });
    await measureQueries(
      sample(5000),
      rounds,
      (title, _, ms) => noteIn('growth')(title, '5,000 rows', ms),
      true,
    );
    for (const [title, ms] of larger) noteIn('growth')(title, '50,000 rows', ms);
  }
  if (only.test('hooks')) {
    await post('progress', 'Hooks');
    await measureHooks(sample(1000), rounds, noteIn('writes'));
  }
  if (only.test('tabs')) {
    await post('progress', 'Tabs');
    await measureLiveCommits(sample(6000), rounds, noteIn('writes'));
  }
  if (only.test('pages')) {
    await post('progress', 'Pages');
    await measurePages(await databaseWith(sample(50_000)), sample(50_000), noteIn('pages'));
  }
  if (only.test('scale')) {
    await post('progress', 'Scale');
    await measureScale(sample(13_500), '13,500 rows', noteIn('scale'));
    await measureScale(sample(135_000), '135,000 rows', noteIn('scale'));
  }
}

if (options.has('writer')) {
  writeOnOrder();
} else {
  main().then(
    () => post('done', JSON.stringify(measurements)),
    (error: unknown) => post('failed', `${String(error)}\n${(error as Error).stack}`),
  );
}
