import { TestBed } from '@angular/core/testing';
import {
  connection,
  IndexedDBService,
  injectIndexedDB,
  keyValue,
  provideIndexedDB,
} from 'ngx-indexed-db';
import { IndexedDBTestingController, provideIndexedDBTesting } from 'ngx-indexed-db/testing';
import { catchError, Observable, switchMap, timer } from 'rxjs';
import {
  codeOf,
  deferred,
  failure,
  otherTab,
  pause,
  record,
  run,
} from '../../spec-support/harness';

const notes = connection('kit-notes')
  .upgradeDatabase(1, (_event, db) =>
    db.createObjectStore('notes', { keyPath: 'id' }).createIndex('text', 'text'),
  )
  .upgradeDatabase(2, (_event, _db, _tx, migration) => {
    const store = migration.store('notes');
    return store.updateWhere(store.query(), { migrated: true });
  });
const settings = connection('kit-settings').upgradeDatabase(1, (_event, db) =>
  db.createObjectStore('values'),
);

for (const backend of ['memory', 'browser'] as const) {
  describe(`the test kit on the ${backend} backend`, () => {
    let db: IndexedDBService;
    let kit: IndexedDBTestingController;
    const start = (openTimeout?: number) => {
      TestBed.resetTestingModule();
      TestBed.configureTestingModule({
        providers: [
          provideIndexedDB(notes, { openTimeout }),
          provideIndexedDB(settings),
          provideIndexedDBTesting({ backend }),
        ],
      });
      db = TestBed.inject(IndexedDBService);
      kit = TestBed.inject(IndexedDBTestingController);
    };
    const insert = (id = 1): Observable<any> => db.store('notes').insert({ id });
    beforeEach(() => start());

    it('seeds and dumps the database that for() names', async () => {
      await kit.for(settings).seed('values', [keyValue('theme', 'dark')]);
      expect(await kit.for(settings).dump('values')).toEqual(['dark']);
      expect(await kit.for(notes).dump('notes')).toEqual([]);
    });

    it('gives each TestBed empty databases, and removes them afterwards', async () => {
      const real = async () =>
        (await indexedDB.databases())
          .map(({ name }) => name)
          .filter((name) => name?.includes('kit-'));
      const before = await real();
      await run(insert());
      const mine = (await real()).filter((name) => !before.includes(name));
      expect(mine.length).toBe(backend === 'browser' ? 1 : 0);
      expect((await run(db.databaseInfo())).name).toBe('kit-notes');
      start();
      expect(await kit.dump('notes')).toEqual([]);
      while ((await real()).includes(mine[0])) await pause(2);
    });

    it('seeds, dumps and resets each database, and live queries follow', async () => {
      const live = record(db.store('notes').watchCount());
      await live.nth(1);
      await kit.seed('notes', [{ id: 2 }, { id: 1 }]);
      await kit.seed('values', [keyValue('theme', 'dark')], settings);
      expect([
        await kit.dump('notes'),
        await kit.dump('values', settings),
        await live.nth(2),
      ]).toEqual([[{ id: 1 }, { id: 2 }], ['dark'], 2]);
      kit.failNext('write');
      await kit.reset();
      expect([await live.nth(3), await kit.dump('values', settings), await run(insert())]).toEqual([
        0,
        [],
        1,
      ]);
    });

    it('starts at an older version, to test a migration', async () => {
      await run(insert(9));
      await kit.startAtVersion(1, { notes: [{ id: 1 }] });
      expect(await kit.dump('notes')).toEqual([{ id: 1, migrated: true }]);
      expect(await codeOf(kit.startAtVersion(3))).toBe('invalid-argument');
    });

    for (const step of ['write', 'commit'] as const) {
      for (const code of [
        'quota',
        'constraint',
        'aborted',
        'connection-lost',
        'unknown',
        'timeout',
      ] as const) {
        it(`fails the next ${step} once with ${code}, and nothing is written`, async () => {
          kit.failNext(step, code);
          await kit.seed('notes', [{ id: 0 }]);
          expect(await codeOf(insert())).toBe(code);
          expect(await kit.dump('notes')).toEqual([{ id: 0 }]);
          expect(await run(insert())).toBe(1);
        });
      }
    }

    it('lets a migration query an index that it has defined anew', async () => {
      let found: unknown;
      const redefined: any = notes.upgradeDatabase(3, async (_event, _db, tx, migration) => {
        const store = migration.store<any>('notes');
        await run(store.insert({ id: 1, text: 'a', title: 'b' }));
        tx.objectStore('notes').deleteIndex('text');
        tx.objectStore('notes').createIndex('text', 'title');
        found = await run(store.getAllKeys(store.query().$index('text').$eq('b')));
      });
      await run(otherTab(redefined).db.databaseInfo());
      expect(found).toEqual([1]);
    });

    it('fails a commit only after every request and wait has succeeded', async () => {
      const keys: unknown[] = [];
      kit.failNext('commit', 'quota');
      const error = await failure(
        db.openStore('notes', async (s) => {
          keys.push(await run(s.insert({ id: 1 })));
          await pause();
          keys.push(await run(s.insert({ id: 2 })));
        }),
      );
      expect([error.code, (error.cause as Error).name, keys]).toEqual([
        'quota',
        'QuotaExceededError',
        [1, 2],
      ]);
      expect(await kit.dump('notes')).toEqual([]);
    });

    for (const step of ['write', 'commit'] as const) {
      for (const code of ['quota', 'aborted'] as const) {
        it(`fails the first of several calls that share a transaction, on ${step} with ${code}`, async () => {
          kit.failNext(step, code);
          const calls = [codeOf(insert(1)), ...[2, 3, 4, 5].map((id) => run(insert(id)))];
          expect(await Promise.all(calls)).toEqual([code, 2, 3, 4, 5]);
        });
      }

      it(`fails a ${step} that is pending during a dump, and not its retry`, async () => {
        kit.failNext(step, 'quota');
        const codes: string[] = [];
        const saved = run(insert().pipe(catchError((error) => (codes.push(error.code), insert()))));
        await kit.dump('notes');
        expect([await saved, codes]).toEqual([1, ['quota']]);
      });
    }

    it('fails the commit that comes next, whenever its transaction began', async () => {
      const running = db.openStore('notes', async (s) => {
        await run(s.insert({ id: 1 }));
        kit.failNext('commit', 'quota');
        await run(s.insert({ id: 2 }));
      });
      expect(await codeOf(running)).toBe('quota');
      kit.failNext('commit', 'quota');
      expect(await codeOf(db.store('notes').insert([{ id: 1 }, { id: 1 }]))).toBe('constraint');
      expect(await codeOf(insert())).toBe('quota');
    });

    it('starts at an older version under a live query', async () => {
      const live = record(db.store('notes').watchAll());
      await live.nth(1);
      await kit.startAtVersion(1, { notes: [{ id: 1 }] });
      expect(await live.nth(2)).toEqual([{ id: 1, migrated: true }]);
    });

    it('fails the next read, of one database only', async () => {
      const other = TestBed.runInInjectionContext(() => injectIndexedDB(settings));
      kit.failNext('read', undefined, notes);
      await run(other.store('values').count());
      await run(db.openStore('notes', (s) => timer(5).pipe(switchMap(() => s.insert({ id: 1 })))));
      expect(await codeOf(db.store('notes').findBy('text', 'a'))).toBe('unknown');
    });

    it('fails the next open, also after seeding', async () => {
      for (const code of [undefined, 'outdated', 'blocked', 'quota', 'connection-lost'] as const) {
        kit.failNext('open', code);
        await kit.seed('notes', [{ id: 0 }]);
        await run(db.deleteDatabase());
        expect(await codeOf(insert())).toBe(code ?? 'unavailable');
      }
      expect(await run(insert())).toBe(1);
    });

    it('fails the next upgrade, which keeps the old rows', async () => {
      await kit.startAtVersion(1, { notes: [{ id: 1 }] });
      kit.failNext('upgrade');
      const error = await failure(insert(2));
      expect([error.code, error.version]).toEqual(['migration', 2]);
      kit.failNext('upgrade', 'quota');
      expect(await codeOf(insert(2))).toBe('quota');
      expect(await kit.dump('notes')).toEqual([{ id: 1, migrated: true }]);
    });

    for (const step of ['read', 'write'] as const) {
      it(`fails a ${step} in a migration, which keeps the old rows`, async () => {
        await kit.startAtVersion(1, { notes: [{ id: 1 }] });
        kit.failNext(step);
        const error = await failure(insert(2));
        expect([error.code, error.version, (error.cause as any).code]).toEqual([
          'migration',
          2,
          'unknown',
        ]);
        expect(await kit.dump('notes')).toEqual([{ id: 1, migrated: true }]);
      });
    }

    it('loses the connection under a migration', async () => {
      let runs = 0;
      const losing = settings.upgradeDatabase(
        2,
        () => runs++ || pause().then(() => kit.loseConnection()),
      );
      const error = await failure(otherTab(losing as any).db.databaseInfo());
      expect([error.code, error.version]).toEqual(['connection-lost', 2]);
    });

    it('seeds a database of a child injector, before and after that exists', async () => {
      const lazy = connection('kit-lazy').upgradeDatabase(1, (_event, db) =>
        db.createObjectStore('values'),
      );
      await kit.seed('values', [keyValue(1, 'a')], lazy);
      const live = record(
        otherTab(lazy as any)
          .db.store('values')
          .watchAll(),
      );
      expect(await live.nth(1)).toEqual(['a']);
      await kit.seed('values', [keyValue(2, 'b')], lazy);
      expect([await live.nth(2), await kit.dump('values', lazy)]).toEqual([
        ['a', 'b'],
        ['a', 'b'],
      ]);
    });

    it('generates keys for the rows of an older version', async () => {
      const keyed = settings.generateKeys('values', () => 'made');
      await kit.startAtVersion(1, { values: ['a'] }, keyed);
      expect(await kit.dump('values', keyed)).toEqual(['a']);
    });

    it('hangs the next open', async () => {
      start(1000);
      kit.hangNextOpen();
      expect(await codeOf(insert())).toBe('timeout');
      expect(await run(insert())).toBe(1);
    });

    it('loses the connection: a begun callback fails once, the rest goes on', async () => {
      const live = record(db.store('notes').watchCount());
      await live.nth(1);
      const written = deferred();
      const callback = jasmine
        .createSpy()
        .and.callFake((s) =>
          run(s.insert({ id: 1 })).then(() => (written.resolve(), new Promise(() => undefined))),
        );
      const begun = codeOf(db.openStore('notes', callback));
      await written.promise;
      const waiting = run(insert(2));
      kit.loseConnection();
      expect([await begun, await waiting, await live.nth(2), callback.calls.count()]).toEqual([
        'connection-lost',
        2,
        1,
        1,
      ]);
    });

    it('refuses an unknown step or code', () => {
      expect(() => kit.failNext('wirte' as any)).toThrowError(/wirte/);
      expect(() => kit.failNext('write', 'qouta' as any)).toThrowError(/qouta/);
    });
  });
}
