import {
  check,
  createDatabase,
  deleteDatabase,
  expectSame,
  pause,
  settle,
  stored,
  timed,
} from './measure';
import { noteIn, roundsOf, sampler } from './session';
import { City, OpenSide, Side } from './side';
import { openDexie } from './sides/dexie';
import { openNative } from './sides/native';
import { openOurs } from './sides/ours';

const SIDES: Record<string, OpenSide> = { ours: openOurs, Dexie: openDexie };

interface Order {
  readonly side: string;
  readonly database: string;
  /** With none, the side is closed. */
  readonly cities?: City[];
}

/** Runs in the second tab: writes what it is told to, and says when it has. */
export function writeOnOrder(): void {
  const orders = new BroadcastChannel('orders');
  let open: Side | undefined;
  orders.onmessage = async ({ data }: MessageEvent<Order | null>) => {
    if (!data) return close();
    open ??= await SIDES[data.side](data.database);
    if (data.cities) await open.bulkPut!(data.cities);
    else open = void open.close();
    orders.postMessage('done');
  };
  orders.postMessage('ready');
}

/** How soon a live list shows the commits of a real second tab, and large commits of its own. */
export async function measureLiveCommits(): Promise<void> {
  const cities = (await sampler())(6000);
  const rounds = roundsOf(21);
  const note = noteIn('tabs');
  const orders = new BroadcastChannel('orders');
  const reply = (): Promise<unknown> => new Promise((resolve) => (orders.onmessage = resolve));
  const order = (what: Order): Promise<unknown> => (orders.postMessage(what), reply());
  open('?tab=writer', '_blank', 'noopener');
  await reply();
  const spread = cities.filter((_, i) => i % 12 === 0);
  let population = 1e9;

  for (const [side, openSide] of Object.entries(SIDES)) {
    const database = await createDatabase(cities);
    const here = await openSide(database);
    let shown: City[] = [];
    let onList = (): void => undefined;
    const stop = here.watch(undefined, (list) => ((shown = list), onList()));
    while (!shown.length) await pause(10);
    const at = shown.findIndex((city) => city.cityId === cities[0].cityId);
    const change = (rows: City[]): [City[], Promise<number>] => {
      population++;
      const seen = new Promise<number>((resolve) => {
        onList = () => shown[at].population === population && resolve(performance.now());
      });
      return [rows.map((city) => ({ ...city, population })), seen];
    };

    for (let round = -1; round < rounds; round++) {
      const keep = (title: string, ms: number): unknown => round < 0 || note(title, side, ms);
      await settle();
      const [one, oneSeen] = change(cities.slice(0, 1));
      const start = performance.now();
      await order({ side, database, cities: one });
      keep("From a second tab's write to a live list of 6,000", (await oneSeen) - start);
      if (round % 3 === 1) continue;

      for (const [whose, write] of [
        ['this', (rows: City[]) => here.bulkPut!(rows)],
        ['a second', (rows: City[]) => order({ side, database, cities: rows })],
      ] as const) {
        await settle();
        const [many, seen] = change(spread);
        await write(many);
        const committed = performance.now();
        keep(
          `From ${whose} tab's commit of 500 rows to that list`,
          Math.max(0, (await seen) - committed),
        );
      }
      keep('A fresh read of that list', (await timed(() => here.all()))[0]);
      if (side === 'ours') {
        keep('The first answer of a second such list', (await timed(() => firstAnswer(here)))[0]);
      }
    }
    check(shown, await stored(database));
    if (side === 'ours') await measureLookups(database, spread, rounds);
    stop();
    here.close();
    await order({ side, database });
    await deleteDatabase(database);
  }
  orders.postMessage(null);
  orders.close();
}

function firstAnswer(side: Side): Promise<void> {
  return new Promise((resolve) => {
    const stop = side.watch(undefined, () => (stop(), resolve()));
  });
}

/** The least that it takes to follow a commit of which only the keys are known. */
async function measureLookups(database: string, cities: City[], rounds: number): Promise<void> {
  const native = await openNative(database);
  const ids = cities.map((city) => city.cityId);
  for (let round = 0; round < rounds; round++) {
    await settle();
    const [ms, found] = await timed(() => native.getEach!(ids));
    expectSame(
      found.map((city) => city?.cityId),
      ids,
    );
    noteIn('tabs')('Reading those 500 rows by their keys', 'native', ms);
  }
  native.close();
}
