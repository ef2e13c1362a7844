import { contest } from '../contest';
import { canMeasureHeap, check, expectSame, peakHeap, settle, timed } from '../measure';
import { isWanted, noteIn, options, roundsOf, sampler, sidesOf } from '../session';
import { City, STORE } from '../side';
import { openLoop } from './loop';
import { Device, LOCAL, openDevice } from './ours';
import { openPouchDB } from './pouchdb';
import { ask, OpenReplica } from './replica';
import { openRxDB } from './rxdb';

const SIDES = sidesOf<OpenReplica>({
  ours: openDevice,
  PouchDB: openPouchDB,
  RxDB: openRxDB,
  loop: openLoop,
});

/** Measures one step of `transfer`. */
type Watch = (step: 'push' | 'pull', work: () => Promise<unknown>) => Promise<unknown>;

let databases = 0;

/** Sync beside PouchDB, RxDB and a loop written by hand, all against the same server. */
export async function measureSync(): Promise<void> {
  const sample = await sampler();
  const cities = sample(10_000);
  if (isWanted('A first push and a first pull')) {
    for (const [, open] of SIDES) await transfer(open, sample(300), (_, work) => work());
    for (let round = 0; round < roundsOf(3); round++) {
      for (const turn of SIDES.keys()) {
        const [side, open] = SIDES[(round + turn) % SIDES.length];
        await transfer(open, cities, async (step, work) => {
          await settle();
          noteIn('transfer')(`A first ${step}`, side, (await timed(work))[0]);
        });
      }
    }
  }
  if (isWanted('edits')) await measureEdits(cities);
  if (!isWanted('At ten times the rows')) return;
  await measureGrowth(cities, '10,000 rows');
  await measureGrowth(sample(100_000), '100,000 rows');
}

/** Runs `work` with a new database on the server. */
async function onServer(work: (name: string, url: string) => Promise<void>): Promise<void> {
  const name = `sync-${databases++}`;
  const url = `${options.get('server')}/${name}`;
  await ask('PUT', url);
  await work(name, url);
  await ask('DELETE', url);
}

/** One device pushes its rows to an empty server, and a new device pulls them. */
function transfer(open: OpenReplica, cities: City[], watch: Watch): Promise<void> {
  return onServer(async (name, url) => {
    const first = await open(`${name}-first`, url);
    await first.add(cities);
    await watch('push', () => first.push());
    await first.remove();
    const second = await open(`${name}-second`, url);
    await watch('pull', () => second.pull());
    check(await second.all(), cities);
    await second.remove();
  });
}

/** The heap is sampled in the timed run, as a second one would take as long again. */
async function measureGrowth(cities: City[], column: string): Promise<void> {
  const note = noteIn('growth');
  await transfer(openDevice, cities, async (step, work) => {
    const heap = await peakHeap(async (sample) => {
      const timer = setInterval(sample, 500);
      note(`A first ${step}`, column, (await timed(work))[0]);
      clearInterval(timer);
      sample();
    });
    if (canMeasureHeap) note(`Peak heap in the ${step}`, column, heap, 'MB');
  });
}

/** Each is the first edit of a row that the server has, so each adds an entry to the outbox. */
function measureEdits(cities: City[]): Promise<void> {
  return onServer(async (name, url) => {
    const [plain, synced] = [await openDevice(`${name}-plain`), await openDevice(name, url)];
    await plain.add(cities);
    await synced.upsert(LOCAL, cities);
    await synced.add(cities);
    await synced.push();
    let edited = 0;
    const edits = async (
      title: string,
      calls: number,
      each: number,
      rounds: number,
    ): Promise<void> => {
      const way = (device: Device, store: string): (() => Promise<number>) => {
        let next = edited;
        return async () => {
          let written = 0;
          for (let call = 0; call < calls; call++) {
            const rows = cities.slice(next, (next += each));
            const changed = rows.map((city) => ({ ...city, population: city.population + 1 }));
            written += (await device.upsert(store, changed)).length;
          }
          return written;
        };
      };
      await contest(
        title,
        {
          'No sync': [way(plain, STORE)],
          Synced: [way(synced, STORE)],
          'Another store': [way(synced, LOCAL)],
        },
        (written) => expectSame(written, calls * each),
        roundsOf(rounds),
        noteIn('edits'),
      );
      edited += (rounds + 1) * calls * each;
    };
    await edits('100 edits, each awaited', cities.length / 100, 1, 19);
    await edits('1,000 edits in one write', 1, cities.length / 10, 7);
    for (const device of [plain, synced]) await device.remove();
  });
}
