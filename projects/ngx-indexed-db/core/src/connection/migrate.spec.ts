import { connection, keyValue } from 'ngx-indexed-db';
import { concatMap, NEVER, tap, throwError, timer } from 'rxjs';
import {
  blank,
  codeOf,
  configure,
  failure,
  otherTab,
  pause,
  range,
  rawOpen,
  run,
  settled,
  setup,
  uniqueName,
} from '../../../spec-support/harness';

const first = (name = uniqueName()) =>
  blank(name).upgradeDatabase(1, (_event, db, _tx, migration) => {
    const people = db.createObjectStore('people', { keyPath: 'id' });
    people.createIndex('city', 'city');
    people.createIndex('tags', 'tags', { multiEntry: true });
    migration.store('people').insert(PEOPLE);
  });
const PEOPLE = [
  { id: 1, mail: 'b', city: 'Oslo', tags: ['x'] },
  { id: 2, mail: 'a', city: 'Oslo', tags: [] },
];

/** A database at version 1 with its rows, closed. */
async function released() {
  const definition = first();
  const db = setup(definition);
  const info = await run(db.databaseInfo());
  await run(db.closeDatabase());
  const unchanged = async () => {
    expect(await run(db.databaseInfo())).toEqual(info);
    expect(await run(db.store('people').getAll())).toEqual(PEOPLE);
    await run(db.closeDatabase());
  };
  return { definition, unchanged };
}

describe('a definition', () => {
  it('is immutable', () => {
    const one = connection('a').upgradeDatabase(1, () => 0);
    expect([one.upgradeDatabase(7, () => 0).version, one.version, one.name]).toEqual([7, 1, 'a']);
  });

  it('refuses a repeated, fractional or non-positive version when it is declared', () => {
    const one = connection('a').upgradeDatabase(1, () => 0);
    const invalid = (error) => error.code === 'invalid-argument';
    for (const version of [1, 1.5, 0, -1, NaN, Infinity, '2' as any]) {
      expect(() => one.upgradeDatabase(version, () => 0)).toThrowMatching(invalid);
    }
    expect(() => one.upgradeDatabase(2, undefined!)).toThrowMatching(invalid);
    expect(() => connection('')).toThrowMatching(invalid);
  });

  it('with no step opens an existing database, and creates none', async () => {
    const definition = blank();
    const db = setup(definition);
    expect(await codeOf(db.databaseInfo())).toBe('invalid-argument');
    await rawOpen(definition.name, 4, (raw) => raw.createObjectStore('old'));
    expect((await run(db.databaseInfo())).version).toBe(4);
  });
});

describe('migrations', () => {
  it('run above the stored version, in numeric order, each waiting for the one before', async () => {
    const { definition } = await released();
    const events: unknown[] = [];
    const { db } = otherTab(
      definition
        .upgradeDatabase(10, (event, raw) => {
          events.push([event.oldVersion, event.newVersion]);
          return raw.createObjectStore('late');
        })
        .upgradeDatabase(3, () => timer(10).pipe(tap(() => events.push(3))))
        .upgradeDatabase(2, async (_event, _db, _tx, migration) => {
          await pause();
          await run(migration.store('people').update(1, { city: 'Rome' }));
          events.push(2);
        }),
    );
    expect((await run(db.store('people').find(1))).city).toBe('Rome');
    expect(events).toEqual([2, 3, [1, 10]]);
  });

  it('may wait before there is any store, and leave none of their own', async () => {
    const db = setup(
      blank()
        .upgradeDatabase(1, () => pause())
        .upgradeDatabase(2, (_e, raw) => raw.createObjectStore('a')),
    );
    expect((await run(db.databaseInfo())).objectStores.map((store) => store.name)).toEqual(['a']);
  });

  it('wait for a raw cursor that a step left running', async () => {
    let seen;
    const db = setup(
      first()
        .upgradeDatabase(2, (_event, _db, tx) => {
          const request = tx.objectStore('people').openCursor();
          request.onsuccess = () => {
            request.result?.update({ ...request.result.value, city: 'Rome' });
            request.result?.continue();
          };
        })
        .upgradeDatabase(3, (_event, _db, _tx, migration) =>
          migration
            .store<any>('people')
            .getAll()
            .pipe(tap((rows) => (seen = rows.map((row) => row.city)))),
        ),
    );
    await run(db.databaseInfo());
    expect(seen).toEqual(['Rome', 'Rome']);
  });

  it('fail where a raw change overtakes a call, and do not touch other rows', async () => {
    const { definition, unchanged } = await released();
    const inOslo = (people) => people.query().$index('city').$eq('Oslo');
    const recreate = (db) => {
      db.deleteObjectStore('people');
      db.createObjectStore('people', { keyPath: 'id' });
    };
    for (const [call, change] of [
      [
        (people) => people.deleteWhere(inOslo(people)),
        (_db, raw) => (raw.deleteIndex('city'), raw.createIndex('city', 'mail')),
      ],
      [(people) => people.count(inOslo(people)), (_db, raw) => raw.deleteIndex('city')],
      [(people) => people.getAll(), recreate],
      [(_people, migration) => migration.rebuildStore('people', { keyPath: 'mail' }), recreate],
    ] as any[]) {
      const { db } = otherTab(
        definition.upgradeDatabase(2, (_event, db, tx, migration) => {
          db.createObjectStore('other');
          // This keeps the call waiting.
          migration.store('other').getAll();
          call(migration.store('people'), migration);
          change(db, tx.objectStore('people'));
        }),
      );
      const error = await failure(db.databaseInfo());
      expect([error.code, (error.cause as Error).message]).toEqual([
        'migration',
        jasmine.stringContaining('Wait for the call first'),
      ]);
      await unchanged();
    }
  });

  it('fail where a store is replaced while it is being rebuilt', async () => {
    const { definition, unchanged } = await released();
    const { db } = otherTab(
      definition.upgradeDatabase(2, (_event, db, _tx, migration) => {
        migration.rebuildStore('people', { keyPath: 'mail' });
        db.deleteObjectStore('people');
        db.createObjectStore('people', { keyPath: 'id' });
      }),
    );
    expect((await failure(db.databaseInfo())).code).toBe('migration');
    await unchanged();
  });

  it('let a waiting call go on past changes that do not concern it', async () => {
    const { definition } = await released();
    const { db } = otherTab(
      definition.upgradeDatabase(2, (_event, _db, tx, migration) => {
        const people = migration.store<any>('people');
        people.getAll();
        migration.rebuildStore('people', { keyPath: 'mail' });
        people.updateWhere(people.query().$index('city').$eq('Oslo'), { city: 'Rome' });
        const raw = tx.objectStore('people');
        for (const name of ['city', 'tags']) raw.deleteIndex(name);
        raw.createIndex('city', 'city');
      }),
    );
    expect((await run(db.store('people').find('a'))).city).toBe('Rome');
  });

  it('do not count towards openTimeout', async () => {
    const db = setup(
      first().upgradeDatabase(2, () => pause(1600)),
      { openTimeout: 1500 },
    );
    expect(await run(db.store('people').count())).toBe(2);
  });

  const own = new Error('mine');
  const failures = {
    'a throw': [
      () => {
        throw own;
      },
      own,
    ],
    'a throw after a write and a wait': [
      async (_tx, m) => {
        await run(m.store('people').clear());
        await pause();
        throw own;
      },
      own,
    ],
    'an Observable that errors': [
      (_tx, m) =>
        m
          .store('people')
          .clear()
          .pipe(concatMap(() => throwError(() => own))),
      own,
    ],
    'an operation that was not returned': [
      (_tx, m) => void m.store('people').insert({ id: 1 }),
      'constraint',
    ],
    'a unique index on equal values': [
      (tx) => tx.objectStore('people').createIndex('one', 'city', { unique: true }),
      'constraint',
    ],
    'an unknown store': [(_tx, m) => m.store('nobody').count(), 'not-found'],
    'an abort': [(tx) => tx.abort(), 'aborted'],
    'a wait with no end': [() => NEVER, 'timeout'],
    'a key collision in rebuildStore': [
      (_tx, m) => m.rebuildStore('people', { keyPath: 'city' }),
      'constraint',
    ],
    'a row without the new key': [
      (_tx, m) => m.rebuildStore('people', { keyPath: 'none' }),
      'invalid-key',
    ],
    'a transform that returns nothing': [
      (_tx, m) => m.rebuildStore('people', {}, () => undefined),
      'invalid-argument',
    ],
  } as Record<string, [(tx, migration) => unknown, unknown]>;
  for (const [name, [step, cause]] of Object.entries(failures)) {
    it(`roll back every step and the version on ${name}`, async () => {
      const { definition, unchanged } = await released();
      const { db } = otherTab(
        definition
          .upgradeDatabase(2, (_event, raw, _tx, migration) => {
            raw.createObjectStore('extra');
            return migration.store('people').update(1, { mail: 'changed' });
          })
          .upgradeDatabase(3, (_event, _db, tx, migration) => step(tx, migration))
          .upgradeDatabase(4, () => undefined),
        { idleTimeout: 300 },
      );
      const error: any = await failure(db.store('people').count());
      expect([error.code, error.version, error.database]).toEqual([
        'migration',
        3,
        definition.name,
      ]);
      expect(typeof cause === 'string' ? error.cause.code : error.cause).toBe(cause);
      expect(db.status()).toBe('closed');
      await unchanged();
    });
  }

  it('open a database of the raw API as it is, and add nothing to it', async () => {
    configure();
    const name = uniqueName();
    const raw = await rawOpen(name, 1, (db) =>
      db.createObjectStore('notes', { autoIncrement: true }).add({ text: 'old' }),
    );
    const { db } = otherTab(blank(name).upgradeDatabase(1, () => fail('must not run')));
    await run(db.store('notes').insert({ text: 'new' }));
    expect(await settled(raw.transaction('notes').objectStore('notes').getAll())).toEqual([
      { text: 'old' },
      { text: 'new' },
    ]);
    expect(await run(db.databaseInfo())).toEqual({
      name,
      version: 1,
      objectStores: [{ name: 'notes', keyPath: null, autoIncrement: true, indices: [] }],
    });
  });
});

describe('rebuildStore', () => {
  it('gives a store a new key path, and keeps its rows and indexes', async () => {
    const { definition } = await released();
    const { db } = otherTab(
      definition
        .upgradeDatabase(
          2,
          (_e, _db, _tx, migration) => void migration.rebuildStore('people', { keyPath: 'mail' }),
        )
        .upgradeDatabase(3, (_e, _db, tx) => tx.objectStore('people').createIndex('id', 'id')),
    );
    expect(await run(db.store('people').getAllKeys())).toEqual(['a', 'b']);
    expect(await run(db.store('people').findBy('tags', 'x'))).toEqual(PEOPLE[0]);
    expect((await run(db.databaseInfo())).objectStores).toEqual([
      { name: 'people', keyPath: 'mail', autoIncrement: false, indices: ['city', 'id', 'tags'] },
    ]);
  });

  it('keeps keys out of line, transforms many rows, and adds a key generator', async () => {
    const db = setup(
      first().upgradeDatabase(2, (_e, _db, _tx, migration) => {
        const people = migration.store('people');
        people.insert(range(1100, 3).map((id) => ({ id })));
        migration.rebuildStore('people', { autoIncrement: true }, (_row, key) =>
          key === 1 ? keyValue('one', { was: key }) : { was: key },
        );
        return people.insert({ fresh: true });
      }),
    );
    expect(await run(db.store('people').findMany([1, 'one', 1102, 1103]))).toEqual([
      undefined,
      { was: 1 },
      { was: 1102 },
      { fresh: true },
    ]);
  });
});
