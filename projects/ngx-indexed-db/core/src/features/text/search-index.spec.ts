import { computedIndex, searchIndex } from 'ngx-indexed-db';
import {
  codeOf,
  failure,
  ids,
  inMemory,
  range,
  record,
  run,
  settled,
  setup,
  standard,
} from '../../../../spec-support/harness';

async function storeOf(texts: unknown[]) {
  const store = setup(
    standard().with(
      searchIndex(2, 'rows', 'text', (row: any) => row.text),
      computedIndex(2, 'rows', 'odd', (row: any) => row.id % 2),
    ),
  ).store('rows');
  await run(store.insert(texts.map((text, id) => ({ id, text, age: -id }))));
  const search = (text: string) => store.query().$search('text', text);
  const expectHits = async (cases: Record<string, number[]>) => {
    for (const [text, keys] of Object.entries(cases)) {
      expect(await run(store.getAllKeys(search(text))))
        .withContext(text.slice(0, 40))
        .toEqual(keys);
    }
  };
  return { store, search, expectHits };
}

describe('$search', () => {
  it('keeps the rows in which each word starts some word, after folding', async () => {
    const { expectHits } = await storeOf([
      'Große Straße 12',
      ["l'homme", null, 'ΟΔΟΣΗΜΑΝΣΗ', undefined],
      'street-food, gross',
      null,
      '한국어 공부',
    ]);
    await expectHits({
      STRASSE: [0],
      'str gro': [0, 2],
      'gross 1': [0],
      'g gr grosse': [0],
      asse: [],
      'homme ΟΔΟΣ': [1],
      'food, street!': [2],
      하: [4],
      국어: [],
    });
  });

  it('finds a run of an unspaced script wherever it stands, and only whole', async () => {
    const { expectHits } = await storeOf([
      '東京都の天気予報を毎朝確認する',
      'iPhone15を京都で買う',
      ['東京', '都の天気予報を毎朝', '東京都の天気予報は晴れ'],
      'ฉันกินข้าวผัด',
      'がっこう 𠮷野家',
    ]);
    await expectHits({
      京都: [0, 1, 2],
      '京都 iph': [1],
      東京都の天気予報を毎朝: [0],
      る: [0],
      都京: [],
      ข้าว: [3],
      かっこう: [],
      か: [],
      'か\u3099っ': [4],
      𠮷野: [4],
    });
  });

  it('takes text as text, and text with no word as no condition', async () => {
    const { store, search, expectHits } = await storeOf(['a.c', 'abc', undefined]);
    await expectHits({
      'a.c': [0],
      '^ab$': [1],
      '': [0, 1, 2],
      ' .*\\( 😀\uffff': [0, 1, 2],
      ['__proto__']: [],
    });
    for (const query of [
      search(' '),
      store.query().$or([search('abc'), search('')]),
      store.query().$and(search('?')),
    ]) {
      expect(await codeOf(store.deleteWhere(query))).toBe('invalid-argument');
    }
    expect(await run(store.deleteWhere(store.query().$or([search('abc'), search('x')])))).toBe(1);
  });

  it('goes with any order, condition, page and live query', async () => {
    const { store, search } = await storeOf(
      range(12).map((n) => (n % 3 ? 'red apple apricot' : 'pear')),
    );
    const query = search('ap').$index('age').$and(store.query().$index('odd').$eq(1));
    const first = await run(store.page(query, { size: 3 }));
    expect(ids(first.items)).toEqual([11, 7, 5]);
    expect(ids((await run(store.page(query, { size: 3, after: first.next }))).items)).toEqual([1]);
    expect<unknown>(await run(store.countByKey(search('r').$index('odd')))).toEqual([
      { key: 0, count: 4 },
      { key: 1, count: 4 },
    ]);
    const live = record(store.watchAll(query.$limit(2)));
    await live.nth(1);
    await run(store.update(9, { text: 'Apéritif' }));
    expect(await live.nth(2)).toEqual([
      { id: 11, text: 'red apple apricot', age: -11 },
      { id: 9, text: 'Apéritif', age: -9 },
    ]);
  });

  it('reads about as much as it shows, for a common word and a rare one', async () => {
    const { store, search } = await storeOf(
      range(inMemory ? 600 : 2000).map((n) => `common word${n}x`),
    );
    for (const text of ['c', 'word599x', 'common word599x']) {
      const { rowsRead, keysRead } = await run(store.explain(search(text).$limit(25)));
      expect(rowsRead).withContext(text).toBeLessThanOrEqual(40);
      expect(keysRead).withContext(text).toBeLessThanOrEqual(200);
    }
  });

  it('tells long words apart, and takes a search of any length', async () => {
    const long = 'x'.repeat(3_000_000);
    const many = range(300)
      .map((n) => `w${n}z`)
      .join(' ');
    const { expectHits } = await storeOf([`${long}a`, `${long}b`, many, many.replace('w7z', '')]);
    await expectHits({ xxx: [0, 1], [`${long}b`]: [1], [many]: [2] });
  });

  it('indexes megabytes of text, and refuses a row with too many different words', async () => {
    const { store, expectHits } = await storeOf([`${'Lorem ipsum dolor. '.repeat(150_000)} finis`]);
    await expectHits({ 'fin lor': [0] });
    const error = await failure(store.insert({ id: 1, text: range(100_001).join(' ') }));
    expect([error.code, error.message]).toEqual([
      'invalid-argument',
      jasmine.stringMatching(/"text" takes at most 100000/),
    ]);
  });

  it('stores the pinned terms', async () => {
    const db = setup(standard().with(searchIndex(2, 'rows', 'text', (row: any) => row.text)));
    await run(db.store('rows').insert({ id: 1, text: `${'x'.repeat(33)} a1あいうえおかき𠮷` }));
    const raw = await run(db.openStore('rows', (store) => settled(store.native.get(1))));
    expect(raw.$ngxKeys.v2_text).toEqual([
      'a1',
      'x'.repeat(32),
      'あいうえおかき\ud842',
      'いうえおかき𠮷',
      'うえおかき𠮷',
      'えおかき𠮷',
      'おかき𠮷',
      'かき𠮷',
      'き𠮷',
      '𠮷',
    ]);
  });

  it('finds a word that was cut in the middle of a character', async () => {
    const { expectHits } = await storeOf([
      'あいうえおかき𠮷',
      'あいうえおかき𠮸',
      'あいうえおかきく',
    ]);
    await expectHits({ あいうえおかき𠮷: [0], あいうえおかき: [0, 1, 2] });
  });

  it('says what is wrong with its use', async () => {
    const { store, search } = await storeOf([]);
    expect(await codeOf(store.insert({ id: 1, text: ['a', 5] }))).toBe('invalid-argument');
    expect(await codeOf(store.getAll(search(undefined as any)))).toBe('invalid-argument');
    expect(await codeOf(store.getAll(store.query().$index('text')))).toBe('invalid-argument');
    for (const name of ['age', 'odd', 'missing']) {
      expect(await codeOf(store.getAll(store.query().$search(name, '')))).toBe('not-found');
    }
  });

  it('tells a step that its index is not built yet', async () => {
    const definition = standard()
      .with(searchIndex(2, 'rows', 'text', (row: any) => row.text))
      .upgradeDatabase(3, (_event, _db, _tx, { store }) =>
        store('rows').count(store('rows').query().$search('text', 'a')),
      );
    const error = await failure(setup(definition).databaseInfo());
    expect((error.cause as Error).message).toContain('a migration runs before it is built');
  });

  it('needs a search index on the store', async () => {
    const store = setup().store('rows');
    const error = await failure(
      store.count(store.query().$or([store.query().$search('name', 'a')])),
    );
    expect([error.code, error.message]).toEqual([
      'not-found',
      jasmine.stringContaining('searchIndex()'),
    ]);
  });
});
