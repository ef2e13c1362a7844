import { contest, Ways } from '../contest';
import { median, quantile, settle, timed } from '../measure';
import { isWanted, noteIn, roundsOf, sampler, sizeOf } from '../session';
import { answer } from '../sides/native';
import { Corpus, joined } from './corpus';
import { Engine, Entry } from './engine';
import { ENGINES, openOurs } from './engines';
import { firstResult } from './first-result';
import { nativePlans } from './native-plans';

type Engines = Record<string, Engine>;

const note = noteIn('searching');

/** Word search beside MiniSearch and FlexSearch's adapter for IndexedDB. */
export async function measureSearch(): Promise<void> {
  const sample = await sampler<Omit<Entry, 'id'>>('definitions.json');
  const short = new Corpus(sample(50_000).map((entry, id) => ({ id, ...entry })));
  const searches = Math.max(3, sizeOf(30));
  const keystrokes = short.keystrokes(searches);

  await fill('short', short, 'Storing 50,000 rows');
  await measureFirstResult(short, keystrokes[0]);
  let engines = await openAll('short');
  const isOneWord = (text: string): boolean => !text.includes(' ');
  await typing('Typing the first word', engines, short, keystrokes.filter(isOneWord));
  await typing(
    'Typing further words',
    engines,
    short,
    keystrokes.filter((text) => !isOneWord(text)),
  );
  await typing(
    'Typing, in the order of titles',
    { ours: engines['ours'] },
    short,
    keystrokes,
    'title',
  );
  const hard = [
    ...[2, 5, 10].map((share) => [
      `A prefix in ${share}% of the rows`,
      short.prefixIn(share / 100),
    ]),
    ...[20, 5].map((top) => [`The rarest pair of the top ${top} words`, short.strangers(top)]),
  ];
  const raw = await answer<IDBDatabase>(indexedDB.open('short-ours'));
  for (const [kind, text] of hard) {
    const ways: Ways<Entry[]> = { native: nativePlans(raw, text) };
    for (const [name, engine] of Object.entries(engines)) ways[name] = [() => engine.search(text)];
    const check = (found: Entry[], side: string): void =>
      short.check(text, found, side === 'ours' ? 'id' : undefined);
    await contest(`${kind}: \`${text}\``, ways, check, roundsOf(11), note);
  }
  raw.close();
  await measureWrites(engines, short);
  for (const engine of Object.values(engines)) engine.close();

  if (!isWanted('long texts')) return;
  const long = new Corpus(joined(short.entries.slice(0, sizeOf(25_000)), 50));
  await fill('long', long, 'Storing 500 long texts');
  engines = await openAll('long');
  await typing(
    'Typing, in 500 long texts',
    engines,
    long,
    long.keystrokes(Math.ceil(searches / 3)),
  );
}

async function openAll(set: string): Promise<Engines> {
  const engines: Engines = {};
  for (const [name, open] of Object.entries(ENGINES)) engines[name] = await open(`${set}-${name}`);
  return engines;
}

/** MiniSearch stores no index, so its database is filled as the one that has none. */
async function fill(set: string, { entries }: Corpus, title: string): Promise<void> {
  for (const [column, open] of Object.entries({
    'No index': () => openOurs(`${set}-MiniSearch`, false),
    ours: () => openOurs(`${set}-ours`),
    FlexSearch: () => ENGINES['FlexSearch'](`${set}-FlexSearch`),
  })) {
    const engine = await open();
    await settle();
    noteIn('indexing')(title, column, (await timed(() => engine.add(entries)))[0]);
    engine.close();
  }
}

async function measureFirstResult(corpus: Corpus, text: string): Promise<void> {
  const title = 'The first search of a new page';
  for (let round = 0; round < roundsOf(3) && isWanted(title); round++) {
    for (const name of Object.keys(ENGINES)) {
      const { ms, heap, found } = await firstResult(name, `short-${name}`, text);
      corpus.check(text, found);
      note(title, name, ms);
      if (heap !== undefined) note('Heap after it', name, heap, 'MB');
    }
  }
}

async function typing(
  title: string,
  engines: Engines,
  corpus: Corpus,
  keystrokes: string[],
  order?: 'title',
): Promise<void> {
  if (!isWanted(title)) return;
  for (const [name, times] of await timeEach(engines, corpus, keystrokes, roundsOf(3), order)) {
    for (const [label, share] of Object.entries({
      median: 0.5,
      '95th percentile': 0.95,
      worst: 1,
    })) {
      note(`${title}: ${label}`, name, quantile(times.map(median), share));
    }
  }
}

/** For each engine and each text, its time in each round. */
async function timeEach(
  engines: Engines,
  corpus: Corpus,
  texts: string[],
  rounds: number,
  order?: 'title',
): Promise<Map<string, number[][]>> {
  const times = new Map(Object.keys(engines).map((name) => [name, texts.map((): number[] => [])]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, engine] of Object.entries(engines)) {
      // Checked afterwards, so that no search pays for the garbage of a check.
      const answers: Entry[][] = [];
      await settle();
      for (const [i, text] of texts.entries()) {
        const [ms, found] = await timed(() =>
          order ? engine.searchByTitle!(text) : engine.search(text),
        );
        times.get(name)![i].push(ms);
        answers.push(found);
      }
      const fixed = name === 'ours' ? (order ?? 'id') : undefined;
      texts.forEach((text, i) => corpus.check(text, answers[i], fixed));
    }
  }
  return times;
}

/** Adds copies of rows to the full stores. */
async function measureWrites(engines: Engines, { entries }: Corpus): Promise<void> {
  const plain = await openOurs('short-MiniSearch', false);
  const sides = { 'No index': plain, ours: engines['ours'], FlexSearch: engines['FlexSearch'] };
  let id = entries.length;
  for (const [title, length, rounds] of [
    ['Adding one row to them', 1, 41],
    ['Adding 1,000 rows to them', sizeOf(1000), 3],
  ] as const) {
    for (let round = 0; round < roundsOf(rounds) && isWanted(title); round++) {
      const added = Array.from({ length }, () => ({
        ...entries[(id * 7919) % entries.length],
        id: id++,
      }));
      for (const [column, engine] of Object.entries(sides)) {
        noteIn('indexing')(title, column, (await timed(() => engine.add(added)))[0]);
      }
    }
  }
  plain.close();
}
