import fc from 'fast-check';
import { keyValue } from 'ngx-indexed-db';
import { memoryBackend } from 'ngx-indexed-db/sync';
import { anyKey, SEED } from '../../../spec-support/arbitraries';
import { device, documentsOf, pair, plant, rounds, synced } from '../../../spec-support/devices';
import { exact } from '../../../spec-support/exact';
import { configure, range, rawOpen, run, settled, uniqueName } from '../../../spec-support/harness';
import { decode, encode } from './json-value';

const ROW = {
  id: 'a',
  plain: [null, true, 1.5, 'é😀', { _id: 1, $other: 2 }],
  numbers: [NaN, -0, -Infinity, 5e-324, 2n ** 64n],
  missing: undefined,
  at: new Date('2030-01-02T03:04:05.678Z'),
  bytes: [new Uint8Array([1, 2, 255]), new Int16Array([-2]), new Uint8Array([7]).buffer],
  map: new Map([[1, new Set(['x'])]]),
  pattern: /a+/gi,
  half: '\ud83d',
  lookalike: { $date: 'text' },
};

// Servers hold documents like these, and every later release has to read them.
const ROW_AS_JSON = {
  id: 'a',
  plain: [null, true, 1.5, 'é😀', { _id: 1, $other: 2 }],
  numbers: [
    { $number: 'NaN' },
    { $number: '-0' },
    { $number: '-Infinity' },
    { $number: '5e-324' },
    { $bigint: '18446744073709551616' },
  ],
  missing: { $undefined: true },
  at: { $date: '2030-01-02T03:04:05.678Z' },
  bytes: [
    { $bytes: ['Uint8Array', 'AQL/'] },
    { $bytes: ['Int16Array', '/v8='] },
    { $bytes: ['ArrayBuffer', 'Bw=='] },
  ],
  map: { $map: [[1, { $set: ['x'] }]] },
  pattern: { $regexp: ['a+', 'gi'] },
  half: { $string: '"\\ud83d"' },
  lookalike: { $object: [['$date', 'text']] },
};
const documentsBy = (device: string) => {
  const shared = { format: 1, rowVersion: 1 };
  const date = { $date: '1970-01-01T00:00:00.000Z' };
  return {
    'ngx:rows:"a"': {
      ...shared,
      store: 'rows',
      key: 'a',
      writes: { [device]: 1 },
      row: ROW_AS_JSON,
    },
    'ngx:rows:1': { ...shared, store: 'rows', key: 1, writes: { [device]: 3 }, deleted: true },
    'ngx:plain:[0,{"$date":"1970-01-01T00:00:00.000Z"}]': {
      ...shared,
      store: 'plain',
      key: [0, date],
      writes: { [device]: 2 },
      row: 'value',
    },
  };
};

describe('format 1 of sync', () => {
  beforeEach(() => configure());

  it('writes these documents', async () => {
    const { a, server } = await pair();
    await Promise.all([a.put([ROW, { id: 1 }]), run(a.plain.upsert('value', [-0, new Date(0)]))]);
    await a.round();
    await a.remove(1);
    await a.round();
    const held = Object.values(await documentsOf(server));
    const [id] = Object.keys(held[0].doc.writes);
    expect(Object.fromEntries(held.map(({ id, doc }) => [id, doc]))).toEqual(documentsBy(id));
  });

  it('reads them', async () => {
    const { b, server } = await pair([{ id: 1 }]);
    const [id] = Object.keys((await documentsOf(server))['ngx:rows:1'].doc.writes);
    await plant(server, documentsBy(id));
    await b.round();
    expect(await exact(await b.all())).toBe(await exact([ROW]));
    expect(await run(b.plain.find([0, new Date(0)]))).toBe('value');
  });

  it('goes on from these outboxes and ledgers', async () => {
    const content = (number: number, row?: object) => ({
      rowVersion: 1,
      writes: { d: number },
      ...(row && { row }),
    });
    const place = (key: number) => ({ id: `ngx:rows:${key}`, store: 'rows', key });
    const server = { ...memoryBackend(), id: 'server' };
    const onServer = (key: number, row: object, number = 1) => ({
      format: 1,
      store: 'rows',
      key,
      ...content(number, row),
    });
    await plant(server, {
      'ngx:rows:1': onServer(1, { id: 1, x: 0 }),
      'ngx:rows:2': onServer(2, { id: 2 }),
      'ngx:rows:3': onServer(3, { id: 3, x: 'sent' }, 2),
    });
    const stored: Record<string, [IDBValidKey, unknown][]> = {
      '$ngx:state': [
        [
          0,
          {
            format: 1,
            device: 'd',
            writeNumber: 2,
            generation: 0,
            stores: ['rows', 'plain'],
            backend: 'server',
            checkpoint: '2',
            stamp: 0.5,
          },
        ],
      ],
      '$ngx:outbox:rows': [
        [1, 'put'],
        [2, 'delete'],
        [3, 'put'],
      ],
      '$ngx:outbox:plain': [],
      plain: [],
      '$ngx:shadows': [
        ['ngx:rows:1', { version: '1', generation: 0, known: content(1, { id: 1, x: 0 }) }],
        ['ngx:rows:2', { version: '2', generation: 0, known: content(1, { id: 2 }) }],
        [
          'ngx:rows:3',
          {
            generation: 0,
            known: { rowVersion: 1, writes: {} },
            sent: content(2, { id: 3, x: 'sent' }),
          },
        ],
      ],
      '$ngx:conflicts': [
        [
          'ngx:rows:1',
          { ...place(1), list: [{ kept: [{ id: 1, x: 0 }], lost: [], rowVersion: 1 }] },
        ],
      ],
      '$ngx:rejections': [['ngx:rows:4', { ...place(4), reason: 'No', edit: 'put' }]],
    };
    const rows = [{ id: 1, x: 1 }, { id: 3, x: 'since' }, { id: 4 }];
    const name = uniqueName();
    const raw = await rawOpen(name, 2, (db) => {
      const store = db.createObjectStore('rows', { keyPath: 'id' });
      for (const row of rows) store.put(row);
      for (const [name, entries] of Object.entries(stored)) {
        const store = db.createObjectStore(name);
        for (const [key, value] of entries) store.put(value, key);
      }
    });
    const [a, b] = [device(server, synced(undefined, name)), device(server)];
    await rounds(a, b);
    expect(await b.all()).toEqual(rows.slice(0, 2));
    expect(await a.conflicts()).toEqual([
      { store: 'rows', key: 1, kept: { id: 1, x: 0 }, lost: undefined },
    ]);
    expect(await a.rejected()).toEqual([{ store: 'rows', key: 4, reason: 'No' }]);
    expect(
      await settled(raw.transaction('$ngx:shadows').objectStore('$ngx:shadows').get('ngx:rows:1')),
    ).toEqual({
      version: '4',
      generation: 0,
      known: content(3, { id: 1, x: 1 }),
    });
  });

  it('keeps all keys apart', async () => {
    const { a, b } = await pair();
    const keys = [...new Set(fc.sample(anyKey, { seed: SEED, numRuns: 400 })), '1', '"1"', '[1]'];
    await run(a.plain.insert(keys.map((key, i) => keyValue(key, i))));
    await rounds(a, b);
    expect(await run(b.plain.findMany(keys))).toEqual(range(keys.length));
  });
});

describe('a value as JSON', () => {
  it('arrives as it left, and holds nothing that CouchDB would refuse or change', async () => {
    const text = fc.oneof(
      fc.string(),
      fc.constantFrom('\ud83d', '$date', '$object', 'constructor'),
    );
    const value = fc.anything({
      key: text.filter((name) => name !== '__proto__'),
      values: [text, fc.double(), fc.bigInt(), fc.date(), fc.constantFrom(undefined, null, true)],
      withMap: true,
      withSet: true,
      withTypedArray: true,
    });
    const samples = fc.sample(value, { seed: SEED, numRuns: 500 });
    const texts = samples.map((sample) => JSON.stringify(encode(sample)));
    const unshared = (each: unknown) =>
      exact(each, { has: () => false, set() {}, size: 0 } as never);
    expect(await unshared(texts.map((json) => decode(JSON.parse(json))))).toBe(
      await unshared(samples),
    );
    expect(texts.join()).not.toMatch(/(?<!\\)\\ud83d|[:,[]-?[\d.]+e-3\d\d/);
  });

  it('has the same limit of depth both ways', () => {
    const wrappers = [
      (inner) => [inner],
      (inner) => ({ $set: inner }),
      (inner) => new Set([inner]),
    ];
    for (const wrap of wrappers) {
      const nested = (depth: number) =>
        range(depth).reduce<unknown>((inner) => wrap(inner), undefined);
      expect<unknown>(encode(decode(encode(nested(100))))).toEqual(encode(nested(100)));
      expect(() => encode(nested(101))).toThrowError(/more than 100 deep/);
      expect(() => decode([encode(nested(100))])).toThrowError(/more than 100 deep/);
    }
  });

  it('refuses what would not arrive whole, or would take for ever', () => {
    const doubling = range(60).reduce<unknown>((inner) => [inner, inner], 'x'.repeat(1000));
    expect(() => encode(doubling)).toThrowError(/^row takes more than/);
    expect(() => encode({ list: new Array(3) })).toThrowError(/row.list is an array with holes/);
    expect(() => encode({ error: new Error() })).toThrowError(/row.error is of type Error/);
    expect(() => encode(JSON.parse('{"a":{"__proto__":1}}'))).toThrowError(
      /row.a has a field named __proto__/,
    );
  });
});
