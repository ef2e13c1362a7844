import { connection, onWrite, openDatabase } from 'ngx-indexed-db';
import { lastValueFrom as run } from 'rxjs';
import { contest } from './contest';
import { deleteDatabase } from './measure';
import { noteIn, roundsOf, sampler } from './session';
import { City, createSchema, STORE, VERSION } from './side';
import { answer } from './sides/native';

const LOG = 'log';

/** Writes that each log how the population changed, by a hook and by hand. */
export async function measureHooks(): Promise<void> {
  const cities = (await sampler())(1000);
  const rounds = roundsOf(21);
  const note = noteIn('hooks');
  const growth = (before?: City, after?: City): number =>
    (after?.population ?? 0) - (before?.population ?? 0);
  const db = openDatabase(
    connection<{ cities: { key: number; value: City }; log: { key: number; value: number } }>(
      'hooks',
    )
      .upgradeDatabase(VERSION, (_event, raw) => {
        createSchema(raw);
        raw.createObjectStore(LOG, { autoIncrement: true });
      })
      .with(
        onWrite(STORE, [LOG], (changes, log) =>
          log.insert(changes.map(({ before, after }) => growth(before, after))),
        ),
      ),
  );
  const store = db.store(STORE);
  await run(store.insert(cities));
  const raw = await answer<IDBDatabase>(indexedDB.open('hooks'));
  const byHand = (rows: City[]): Promise<unknown> =>
    new Promise((resolve, reject) => {
      const transaction = raw.transaction([STORE, LOG], 'readwrite');
      const target = transaction.objectStore(STORE);
      for (const city of rows) {
        const old = target.get(city.cityId);
        target.put(city);
        old.onsuccess = () => transaction.objectStore(LOG).add(growth(old.result as City, city));
      }
      transaction.oncomplete = resolve;
      transaction.onabort = reject;
    });

  let logged = cities.length;
  const some = cities.slice(0, cities.length / 10);
  const awaited = (write: (city: City) => Promise<unknown>) => async (): Promise<number> => {
    for (const city of some) await write(city);
    return some.length;
  };
  const count = (rows: number): void => void (logged += rows);
  await contest(
    '100 writes under onWrite, each awaited',
    {
      ours: [awaited((city) => run(store.upsert(city)))],
      native: [awaited((city) => byHand([city]))],
    },
    count,
    rounds,
    note,
  );
  await contest(
    'A bulk write of 1,000 under onWrite',
    {
      ours: [async () => (await run(store.upsert(cities))).length],
      native: [() => byHand(cities).then(() => cities.length)],
    },
    count,
    Math.ceil(rounds / 2),
    note,
  );
  if ((await run(db.store(LOG).count())) !== logged) throw new Error('A write was not logged.');
  raw.close();
  db.destroy();
  await deleteDatabase('hooks');
}
