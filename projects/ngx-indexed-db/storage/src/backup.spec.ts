import fc from 'fast-check';
import { keyValue } from 'ngx-indexed-db';
import { exportDatabase, importDatabase } from 'ngx-indexed-db/storage';
import { forkJoin } from 'rxjs';
import { anyKey, SEED, share } from '../../spec-support/arbitraries';
import { exact } from '../../spec-support/exact';
import {
  backend,
  blank,
  codeOf,
  Db,
  deferred,
  failure,
  ids,
  otherTab,
  pause,
  range,
  rawOpen,
  record,
  run,
  setup,
  standard,
  until,
} from '../../spec-support/harness';
import sample from './format-1.sample.jsonl' with { loader: 'text' };

const contents = async (db: Db) =>
  exact(
    await run(
      db.openAllStores((...stores) => forkJoin(stores.map((s) => s.getAllRecords())), 'readonly'),
    ),
  );
const nested = (depth: number) => range(depth - 1).reduce((inner) => [inner], [] as unknown[]);

function richValue() {
  const buffer = Uint8Array.of(1, 2, 3, 4).buffer;
  const value: any = {
    plain: [undefined, null, NaN, -0, Infinity, 2n ** 70n, true, 'é😀\u2028\n\0', '\ud83d'],
    objects: [
      new Date(5),
      new Date(NaN),
      /a\/b/giu,
      new Map([[{ k: 1 }, new Set([1])]]),
      Object(1),
      new Array(3),
    ],
    binary: [buffer, new Uint8Array(buffer, 1, 2), new DataView(buffer), BigInt64Array.of(-1n)],
    files: [
      new Blob([Uint8Array.of(0, 255)], { type: 'a/b' }),
      new File(['hi'], 'né.txt', { type: 'text/plain', lastModified: 7 }),
      new Blob([]),
    ],
    '\udc00': 1,
  };
  value.self = value;
  return value;
}

describe('a backup', () => {
  let source: Db;
  let target: Db;
  const backup = (options?) => run(exportDatabase(source, options));
  const restore = (file: Blob | BlobPart, options?) =>
    importDatabase(target, new Blob([file]), options);
  const lines = async () => (await (await backup()).text()).trimEnd().split('\n');

  async function refused(file: BlobPart, message: RegExp) {
    const before = await contents(target);
    const error = await failure(restore(file, { mode: 'replace' }));
    expect(error.code).toBe('invalid-backup');
    expect(error.message).toMatch(message);
    expect(await contents(target)).toBe(before);
  }

  beforeEach(async () => {
    source = setup(standard(), { onError: fail });
    target = otherTab(standard()).db;
    await run(
      source.store('rows').insert([{ id: 1, name: 'Zoë 😀 \u0a00\u0100\u010a' }, { id: 2 }]),
    );
    await run(target.store('rows').insert([{ id: 2, old: true }, { id: 3 }]));
  });

  it('brings back every kind of value and key', async () => {
    const keys = [-Infinity, new Date(1), '', Uint8Array.of(1).buffer, [1, ['a']]];
    await run(
      source
        .store('plain')
        .insert(
          keys.map((key, i) => keyValue(key, [richValue(), undefined, [1], null, nested(500)][i])),
        ),
    );
    await run(source.store('counted').insert('x', 7));
    expect(await run(restore(await backup(), { mode: 'replace' }))).toEqual({ rows: 8 });
    expect(await contents(target)).toBe(await contents(source));
    expect(await run(target.store('counted').insert('y'))).toBe(8);
  });

  it('of format 1 stays readable', async () => {
    await run(restore(sample, { mode: 'replace' }));
    expect(await run(target.store('rows').getAll())).toEqual([{ id: 1, name: 'Zoë' }]);
    expect(await exact(await run(target.store('plain').find([new Date(1), 'a'])))).toBe(
      await exact(richValue()),
    );
  });

  it('merges by default, and replaces only the stores that it holds', async () => {
    await run(target.store('plain').insert('kept', 1));
    const file = await backup({ stores: ['rows'] });
    await run(restore(file));
    expect(await run(target.store('rows').findMany([2, 3]))).toEqual([{ id: 2 }, { id: 3 }]);
    await run(restore(file, { mode: 'replace' }));
    expect([
      await run(target.store('rows').getAllKeys()),
      await run(target.store('plain').count()),
    ]).toEqual([[1, 2], 1]);
  });

  it('takes its place in the order of subscriptions', async () => {
    const done = record(restore(await backup(), { mode: 'replace' }));
    await run(target.store('rows').insert({ id: 9 }));
    expect(await run(target.store('rows').getAllKeys())).toEqual([1, 2, 9]);
    await until(() => done.completed);
  });

  it('merges rows that have swapped unique values, and names the line of a real clash', async () => {
    await run(
      source.store('rows').upsert([
        { id: 1, email: 'a' },
        { id: 2, email: 'b' },
      ]),
    );
    await run(target.store('rows').upsert({ id: 2, email: 'a' }));
    expect(await run(restore(await backup()))).toEqual({ rows: 2 });
    await run(target.store('rows').upsert([{ id: 2 }, { id: 3, email: 'b' }]));
    const error = await failure(restore(await backup()));
    expect([error.code, error.position, error.message]).toEqual([
      'constraint',
      undefined,
      jasmine.stringContaining('line 3'),
    ]);
    expect(await run(target.store('rows').count())).toBe(3);
  });

  it('is one snapshot while writes go on, reports progress, and is seen live once', async () => {
    await run(source.store('counted').insert(range(1500).map(() => 'é'.repeat(200))));
    const steps: any[][] = [[], []];
    const file = await backup({
      onProgress: (step) =>
        steps[0].push(step) === 1 &&
        source.openAllStores((...stores) => stores.forEach((s) => s.clear())).subscribe(),
    });
    const live = record(target.store('counted').watchCount());
    await live.nth(1);
    await run(restore(file, { onProgress: (step) => steps[1].push(step) }));
    await live.nth(2);
    expect(live.values).toEqual([0, 1500]);
    for (const list of steps) {
      expect(list.length).toBeGreaterThan(2);
      expect(list.at(-1)).toEqual({ rows: 1502, fraction: 1 });
      expect(list.every((step, i) => step.fraction >= (list[i - 1]?.fraction ?? 0))).toBeTrue();
    }
  });

  it('carries a Blob of 50 MB, whatever idleTimeout is', async () => {
    const bytes = new Uint8Array(50 * 2 ** 20).fill(7, -1);
    const hasty = otherTab(standard(), { idleTimeout: 1 }).db;
    await run(hasty.store('plain').insert(new Blob([bytes]), 1));
    await run(importDatabase(hasty, await run(exportDatabase(hasty)), { mode: 'replace' }));
    const blob = await run(hasty.store<Blob>('plain').find(1));
    expect([blob!.size, await blob!.slice(-1).text()]).toEqual([bytes.length, '\x07']);
  });

  it('fails with the store and path for what it cannot carry', async () => {
    const key = await crypto.subtle.generateKey({ name: 'AES-GCM', length: 128 }, false, [
      'encrypt',
    ]);
    for (const [value, message] of [
      [{ auth: [key] }, 'row.auth[0]'],
      [JSON.parse('{"a":{"__proto__":1}}'), 'row.a.__proto__'],
      [{ found: /a/.exec('a') }, 'row.found'],
      [new Map([['secret', key]]), 'row.get(…) '],
      [nested(501), 'nested more than 500'],
    ]) {
      await run(source.store('plain').upsert(value, 1));
      const error = await failure(exportDatabase(source));
      expect([error.code, error.store]).toEqual(['not-cloneable', 'plain']);
      expect(error.message).toContain(message);
    }
  });

  it('reads the same however the file was saved', async () => {
    // Long enough for characters to straddle the chunks that the file is read in.
    await run(
      source
        .store('plain')
        .insert(range(3).map((i) => keyValue(i, 'x'.repeat(i) + '😀é'.repeat(70_000)))),
    );
    const text = await (await backup()).text();
    const utf16 = (content: string, littleEndian: boolean) => {
      const view = new DataView(new ArrayBuffer(content.length * 2));
      for (let i = 0; i < content.length; i++)
        view.setUint16(i * 2, content.charCodeAt(i), littleEndian);
      return view;
    };
    const expected = await contents(source);
    for (const file of [
      `\ufeff${text}`,
      text.replaceAll('\n', '\r\n'),
      `\n \n${text.replaceAll('\n', ' \n\t\n')}`,
      text.trimEnd(),
      text.replaceAll('\n', '\r'),
      ...[true, false].flatMap((order) => [
        utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`, order),
        utf16(text.trimEnd(), order),
      ]),
    ]) {
      await run(restore(file, { mode: 'replace' }));
      expect((await contents(target)) === expected).toBeTrue();
    }
  });

  it('is refused with its line when damaged, and changes nothing', async () => {
    const [header, one, two, footer] = await lines();
    const file = (...parts: string[]) => parts.join('\n');
    await refused('', /empty/);
    await refused('{\n  "name": "package"\n}', /line 1 .*other file/);
    await refused('[1, 2]', /line 1 .*other file/);
    await refused(file(header.replace('"stores"', '"x"'), footer), /line 1 .*damaged header/);
    await refused(file(header, one, two), /line 3 .*cut short/);
    await refused(file(header, one, '', two.slice(0, -4), footer), /line 4 .*not valid JSON/);
    await refused(file(header, one, footer), /line 3 counts 2 rows of "rows", but the file has 1/);
    await refused(file(header, one, two.replace('[2]', '[7]'), footer), /line 3 .*stated/);
    await refused(file(header, one, two.replace('[2]', '[null]'), footer), /line 3 .*key/);
    await refused(file(header, one, one, footer), /line 3 .*constraint/);
    await refused(file(header, one, two.replace('"id"', '"di"'), footer), /line 3 .*invalid-key/);
    await refused(file(header, one, two.replace('"value"', '"v"'), footer), /line 3 .*damaged row/);
    await refused(
      file(header, one, two.replace('"id"', '"__proto__"'), footer),
      /line 3 .*damaged row/,
    );
    await refused(file(header, one.replace('"rows"', '"other"'), two, footer), /line 2 /);
    await refused(file(header, one, two, footer, two), /line 5 .*after the end/);
    await refused(
      new Blob([file(header, one, ''), Uint8Array.of(0xff), file(two, footer)]),
      /line 3 .*not valid utf-8/,
    );
    const deep = JSON.stringify([...range(100_000).map((i) => [i + 1]), []]);
    await refused(
      file(header, `{"store":"plain","key":[1],"value":${deep}}`, footer),
      /line 2 .*damaged row/,
    );
  });

  it('is refused when it does not fit, saying why', async () => {
    const text = (await lines()).join('\n');
    await refused(text.replace('"version":1', '"version":2'), /version 2, newer/);
    await refused(text.replace('"formatVersion":1', '"formatVersion":2'), /format 2/);
    await refused(text.replaceAll('"plain"', '"extra"'), /store "extra"/);
    await refused(text.replace('"keyPath":null', '"keyPath":"k"'), /key path of "counted" is "k"/);
    expect(await codeOf(restore(text, { mode: 'all' }))).toBe('invalid-argument');
    expect(await codeOf(importDatabase(target, text as any))).toBe('invalid-argument');
    expect(await codeOf(restore(text, 'replace'))).toBe('invalid-argument');
    expect(await codeOf(exportDatabase({} as any))).toBe('invalid-argument');
    expect(await codeOf(exportDatabase(source, { stores: ['nothing'] }))).toBe('not-found');
  });

  it('is imported to the end when unsubscribed, and a failure then goes to onError', async () => {
    const heard = deferred<any>();
    const { db } = otherTab(standard(), { onError: heard.resolve });
    const live = record(db.store('rows').watchCount());
    record(importDatabase(db, await backup())).stop();
    record(importDatabase(db, new Blob(['?']))).stop();
    await until(() => live.last() === 2);
    expect((await heard.promise).code).toBe('invalid-backup');
  });

  describe('of an older version', () => {
    const scratches = async () =>
      (await backend().indexedDB.databases()).filter(({ name }) =>
        name!.startsWith(`${definition.name} (import)`),
      );
    let definition;
    beforeEach(() => {
      definition = standard().upgradeDatabase(2, async (_event, db, tx, migration) => {
        const settings = db.createObjectStore('settings');
        settings.add('default', 'theme');
        settings.add(Math.random(), 'device');
        settings.add(new Blob(['logo']), 'logo');
        db.createObjectStore('log').add('installed', Math.random());
        tx.objectStore('counted').put('seeded', 100);
        db.createObjectStore('names');
        tx.objectStore('plain').name = 'renamed';
        const rows = migration.store<any>('rows');
        for (const row of await run(rows.getAll())) {
          if (row.poison) throw new Error('poison');
          rows.upsert({ id: row.id, migrated: true });
          if (row.name) migration.store('names').insert(row.name, row.id);
        }
      });
      target = otherTab(definition).db;
    });

    it("goes through the migrations, whose defaults spare the user's data", async () => {
      await run(source.store('plain').insert('moved', 1));
      await run(
        target.openStores(['settings', 'rows', 'renamed'], (settings, rows, renamed) => [
          settings.clear(),
          settings.upsert('mine', 'theme'),
          rows.insert({ id: 9 }),
          renamed.insert('gone', 9),
        ]),
      );
      expect(await run(restore(await backup(), { mode: 'replace' }))).toEqual({ rows: 5 });
      expect(await run(target.store('rows').getAll())).toEqual([
        { id: 1, migrated: true },
        { id: 2, migrated: true },
      ]);
      const values = await run(
        forkJoin(['settings', 'renamed'].map((name) => target.store(name).getAll())),
      );
      expect([values, await run(target.store('names').getAllKeys()), await scratches()]).toEqual([
        [['mine'], ['moved']],
        [1],
        [],
      ]);
    });

    it('merges no row that the migrations wrote by themselves, unless the backup has it', async () => {
      const counted = target.store('counted');
      await run(counted.upsert('edited', 100));
      expect(await run(restore(await backup()))).toEqual({ rows: 3 });
      expect([await run(counted.find(100)), await run(target.store('log').count())]).toEqual([
        'edited',
        1,
      ]);
      await run(source.store('counted').upsert('seeded', 100));
      await run(restore(await backup()));
      expect(await run(counted.find(100))).toBe('seeded');
    });

    it('fails if its scratch database vanishes', async () => {
      await run(target.store('rows').insert({ id: 9 }));
      const open = spyOn(backend().indexedDB, 'open').and.callThrough();
      const onProgress = () => backend().indexedDB.deleteDatabase(open.calls.mostRecent().args[0]);
      expect(await codeOf(restore(await backup(), { mode: 'replace', onProgress }))).toBe(
        'connection-lost',
      );
      expect(await run(target.store('rows').getAllKeys())).toEqual([9]);
    });

    it('that a closing tab left behind is removed by the next import', async () => {
      (await rawOpen(`${definition.name} (import) 1 left`)).close();
      await run(restore(await run(exportDatabase(target))));
      while ((await scratches()).length) await pause(2);
      expect(await scratches()).toEqual([]);
    });

    it('leaves no scratch database and no change when it fails', async () => {
      await refused((await lines()).slice(0, -1).join('\n'), /cut short/);
      await run(source.store('rows').insert({ id: 5, poison: true }));
      expect(await codeOf(restore(await backup()))).toBe('migration');
      expect([ids(await run(target.store('rows').getAll())), await scratches()]).toEqual([[], []]);
    });

    it('is refused if it is older than the first migration', async () => {
      target = otherTab(
        blank().upgradeDatabase(5, (_event, db) => db.createObjectStore('rows')),
      ).db;
      await refused(await backup(), /before the first migration/);
    });
  });

  it('of random values comes back exactly', async () => {
    const value = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
      withSparseArray: true,
      withBoxedValues: true,
      stringUnit: 'binary',
      key: fc.string().filter((name) => name !== '__proto__'),
    });
    const report = await fc.check(
      fc.asyncProperty(fc.array(fc.tuple(anyKey, value), { minLength: 5 }), async (entries) => {
        await run(
          source.openStore(
            'plain',
            (s) => (s.clear(), s.upsert(entries.map(([key, each]) => keyValue(key, each)))),
          ),
        );
        await run(restore(await backup(), { mode: 'replace' }));
        return (await contents(target)) === (await contents(source));
      }),
      { seed: SEED, numRuns: share(40) },
    );
    expect(fc.defaultReportMessage(report)).toBeUndefined();
  });

  it('with random damage is imported whole or refused', async () => {
    const bytes = [...new TextEncoder().encode(sample)];
    const cut = fc.tuple(
      fc.nat(bytes.length),
      fc.constantFrom(0, 1, 1, 1, 30, 5000),
      fc.array(fc.oneof(fc.nat(255), fc.integer({ min: 48, max: 57 })), { maxLength: 1 }),
    );
    const outcomes = new Set<string>();
    await fc.assert(
      fc.asyncProperty(fc.noBias(cut), async ([at, removed, added]) => {
        const damaged = [...bytes];
        damaged.splice(at, removed, ...added);
        const before = await contents(target);
        const outcome = await run(restore(Uint8Array.from(damaged), { mode: 'replace' })).catch(
          (error) => error.code,
        );
        outcomes.add(JSON.stringify(outcome));
        return (
          outcome.rows === 2 ||
          (outcome === 'invalid-backup' && (await contents(target)) === before)
        );
      }),
      { seed: SEED, numRuns: share(200) },
    );
    expect(outcomes.size).toBe(2);
  });
});
