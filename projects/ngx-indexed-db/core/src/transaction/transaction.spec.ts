import { ErrorHandler } from '@angular/core';
import { IndexedDBError } from 'ngx-indexed-db';
import {
  catchError,
  concat,
  concatMap,
  defer,
  EMPTY,
  firstValueFrom,
  forkJoin,
  interval,
  map,
  NEVER,
  of,
  switchMap,
  take,
  tap,
  throwError,
  timer,
} from 'rxjs';
import {
  all,
  classes,
  codeOf,
  Db,
  deferred,
  failure,
  ids,
  inMemory,
  pause,
  range,
  record,
  run,
  setup,
  spyOnRequests,
  standard,
  until,
  withZone,
} from '../../../spec-support/harness';

const stored = async (db: Db) =>
  ids(await run(db.openStore('rows', (s) => s.getAll(), 'readonly')));

describe('a transaction', () => {
  describe('is cold', () => {
    it('and runs once for each subscription', async () => {
      const db = setup();
      const add = db.openStore('counted', (s) => s.insert('x'));
      expect(db.status()).toBe('closed');
      expect([await run(add), await run(add)]).toEqual([1, 2]);
    });

    it('and takes effect in the order of subscription, also while the database opens', async () => {
      const db = setup();
      const adds = range(20).map((i) => db.openStore('counted', (s) => s.insert(i)));
      expect(await Promise.all(adds.map((add) => run(add)))).toEqual(range(20, 1));
    });
  });

  describe('emits', () => {
    it('what an Observable, a Promise, a value or nothing gives', async () => {
      const db = setup();
      for (const mode of ['readonly', 'readwrite'] as const) {
        const gives = (callback) => all<unknown>(db.openStore('rows', callback, mode));
        expect(await gives(() => of(1, 2))).toEqual([1, 2]);
        expect(await gives(() => EMPTY)).toEqual([]);
        expect(await gives(() => Promise.resolve(3))).toEqual([3]);
        expect(await gives((s) => Promise.resolve(s.count()))).toEqual([0]);
        expect(await gives(() => [4, 5])).toEqual([[4, 5]]);
        expect(await gives(() => null)).toEqual([null]);
        expect(await gives(() => undefined)).toEqual([undefined]);
      }
    });

    it('nothing before the commit in readwrite', async () => {
      const db = setup();
      const events: string[] = [];
      const write = db.openStore('rows', (s) => {
        s.native.transaction.addEventListener('success', () => events.push('request'), true);
        s.native.transaction.db.addEventListener('abort', () => events.push('abort'));
        return s.insert({ id: 1 }).pipe(map(() => s.native.transaction));
      });
      const transaction = await run(write);
      expect(events).toEqual(['request']);
      expect(() => transaction.objectStore('rows')).toThrow();
    });

    it('values as they come in readonly', async () => {
      const db = setup();
      const gate = deferred();
      const log = record(db.openStore('rows', (s) => concat(s.count(), gate.promise), 'readonly'));
      expect(await log.nth(1)).toBe(0);
      expect(log.completed).toBeFalse();
      gate.resolve();
      await until(() => log.completed);
    });

    it('stores in the order named, and all stores by name', async () => {
      const db = setup();
      const names = (...stores) => stores.map((store) => store.native.name);
      expect(await run(db.openStores(['rows', 'counted'], names))).toEqual(['rows', 'counted']);
      expect(await run(db.openAllStores(names))).toEqual(['counted', 'numbered', 'plain', 'rows']);
    });
  });

  describe('rolls everything back', () => {
    const own = new Error('mine');
    const ownDomException = new DOMException('mine', 'DataError');
    const causes: Record<string, [(store) => unknown, unknown]> = {
      'a failed operation': [(s) => s.insert({ id: 1 }), 'constraint'],
      'a failed operation that is caught': [
        (s) => s.insert({ id: 1 }).pipe(catchError(() => of(0))),
        'constraint',
      ],
      'a failed operation that nobody subscribes to': [
        (s) => void s.insert({ id: 1 }),
        'constraint',
      ],
      'a bad call that is caught': [
        (s) => s.find(null).pipe(catchError(() => of(0))),
        'invalid-key',
      ],
      'a failed request on native': [(s) => void s.native.add({ id: 1 }), 'constraint'],
      'abort()': [(s) => void s.abort(), 'aborted'],
      'abort() after a success': [
        (s) => s.count().pipe(tap(() => s.abort('changed my mind'))),
        'aborted',
      ],
      'a native abort after a success': [
        (s) => s.count().pipe(tap(() => s.native.transaction.abort())),
        'aborted',
      ],
      'abort() with an error': [(s) => s.abort(own), own],
      'a throw': [
        () => {
          throw own;
        },
        own,
      ],
      'a rejected Promise': [
        () => pause().then(() => Promise.reject(ownDomException)),
        ownDomException,
      ],
      'an error after a value': [
        (s) =>
          concat(
            s.count(),
            throwError(() => own),
          ),
        own,
      ],
      'a throw in an update function': [
        (s) =>
          s.update(1, () => {
            throw ownDomException;
          }),
        ownDomException,
      ],
      'a throw in a filter': [
        (s) =>
          s.count(
            s.query().$filter(() => {
              throw own;
            }),
          ),
        own,
      ],
    };
    for (const [name, [cause, expected]] of Object.entries(causes)) {
      it(`on ${name}, with an error and no value`, async () => {
        const db = setup();
        const error = await failure(
          db.openStores(['rows', 'plain'], (rows, plain) => {
            rows.insert({ id: 1 });
            plain.insert('x', 1);
            return cause(rows);
          }),
        );
        expect<unknown>(typeof expected === 'string' ? error.code : error).toBe(expected);
        expect(await stored(db)).toEqual([]);
        expect(await run(db.store('plain').count())).toBe(0);
      });
    }

    it('with the first cause, which open operations get too', async () => {
      const db = setup();
      let later;
      const error = await failure(
        db.openStore('rows', (s) => {
          const first = s.insert([{ id: 1 }, { id: 1 }]);
          later = failure(s.getAll());
          return first.pipe(catchError(() => throwError(() => new Error('second'))));
        }),
      );
      expect(error.code).toBe('constraint');
      expect(await later).toBe(error);
    });

    it('and errors an operation whose own function aborts', async () => {
      let update;
      const result = setup().openStore('rows', (s) => {
        s.insert({ id: 1 });
        update = codeOf(s.update(1, (row) => (s.abort(), row)));
      });
      expect([await codeOf(result), await update]).toEqual(['aborted', 'aborted']);
    });

    it('and no other transaction with it', async () => {
      const db = setup();
      const gate = deferred();
      const running = run(
        db.openStore('rows', (s) => gate.promise.then(() => s.count()), 'readonly'),
      );
      const foreign = new IndexedDBError('connection-lost', 'of another database', {
        database: 'other',
      });
      expect(
        await failure(db.openStore('plain', () => throwError(() => foreign), 'readonly')),
      ).toBe(foreign);
      expect(await codeOf(db.store(undefined!).count())).toBe('not-found');
      expect(db.status()).toBe('open');
      gate.resolve();
      expect(await running).toBe(0);
    });

    it('and keeps the reason of abort()', async () => {
      const error = await failure(setup().openStore('rows', (s) => s.abort('sold out')));
      expect([error.code, error.cause, error.store]).toEqual(['aborted', 'sold out', 'rows']);
    });
  });

  describe('waits for its callback', () => {
    it('across a timer, and commits both writes', async () => {
      const db = setup();
      await run(
        db.openStore('rows', (s) =>
          s.insert({ id: 1 }).pipe(
            switchMap(() => timer(50)),
            switchMap(() => s.insert({ id: 2 })),
          ),
        ),
      );
      expect(await stored(db)).toEqual([1, 2]);
    });

    it('across a timer, and commits neither if the second write fails', async () => {
      const db = setup();
      const writes = db.openStore('rows', async (s) => {
        await run(s.insert({ id: 1 }));
        await pause(50);
        await run(s.insert({ id: 1 }));
      });
      expect(await codeOf(writes)).toBe('constraint');
      expect(await stored(db)).toEqual([]);
    });

    it('across crypto.subtle and blob.text(), before any request', async () => {
      const db = setup();
      await run(
        db.openStore('rows', async (s) => {
          const digest = await crypto.subtle.digest('SHA-256', new Uint8Array(1));
          s.insert({ id: digest.byteLength });
          s.insert({ id: await new Blob(['text']).text() });
        }),
      );
      expect(await stored(db)).toEqual([32, 'text']);
    });

    it('and keeps the order and the values of calls made during the wait', async () => {
      const db = setup();
      const rows = await run(
        db.openStore('rows', async (s) => {
          await pause();
          const row = { id: 1, n: 1 };
          s.insert(row);
          row.id = 2;
          s.insert([row]);
          s.update(1, { n: 5 });
          row.n = 9;
          return s.getAll();
        }),
      );
      expect(rows).toEqual([
        { id: 1, n: 5 },
        { id: 2, n: 1 },
      ]);
    });

    for (const [name, wait] of Object.entries({
      'a stream that never ends': () => NEVER,
      'a stream that keeps emitting': () => interval(5),
      'a second transaction on the same store': (db: Db) => db.store('rows').count(),
    })) {
      it(`until idleTimeout, for ${name}`, async () => {
        const db = setup(standard(), { idleTimeout: 60 });
        const error = await failure(
          db.openStore('rows', (s) => s.insert({ id: 1 }).pipe(switchMap(() => wait(db)))),
        );
        expect(error.code).toBe('timeout');
        expect(error.message).toMatch(/network.*never completes.*second transaction/);
        expect(await stored(db)).toEqual([]);
      });
    }

    it('for longer than idleTimeout in all, if no single wait is', async () => {
      const db = setup(standard(), { idleTimeout: 400 });
      const slow = db.openStore('counted', (s) =>
        interval(20).pipe(
          take(30),
          concatMap((i) => s.insert(i)),
        ),
      );
      const queued = db.openStore('counted', () => pause(1).then(() => 'done'));
      const [keys, second] = await Promise.all([all(slow), run(queued)]);
      expect([keys.length, second]).toEqual([30, 'done']);
    });

    it('for longer than idleTimeout while raw requests keep it busy', async () => {
      const db = setup(standard(), { idleTimeout: 100 });
      const end = performance.now() + 400;
      const busy = (store) =>
        new Promise((resolve) => {
          const again = () =>
            performance.now() > end ? resolve('done') : (store.native.count().onsuccess = again);
          again();
        });
      expect(await run(db.openStore('rows', busy))).toBe('done');
    });

    it('which may read another store in a second transaction', async () => {
      const db = setup();
      await run(
        db.openStore('rows', (s) =>
          db
            .store('counted')
            .count()
            .pipe(switchMap((id) => s.insert({ id }))),
        ),
      );
      expect(await stored(db)).toEqual([0]);
    });

    it('with no extra request for a plain chain, or for no result', async () => {
      const db = setup();
      await run(db.databaseInfo());
      const seen = spyOnRequests();
      await run(db.openStore('rows', (s) => s.insert({ id: 1 }).pipe(switchMap(() => s.find(1)))));
      await run(db.openStore('rows', (s) => void s.delete(1)));
      await run(db.openStore('rows', () => undefined));
      expect(seen.methods).toEqual(['add', 'get', 'delete']);
    });

    // fake-indexeddb and zone.js run no microtask between two listeners.
    if (!inMemory && !withZone) {
      it('with no extra request for a chain of awaits', async () => {
        const db = setup();
        await run(db.databaseInfo());
        const seen = spyOnRequests();
        await run(db.openStore('rows', async (s) => run(s.find(await run(s.insert({ id: 1 }))))));
        expect(seen.methods).toEqual(['add', 'get']);
      });
    }
  });

  describe('when unsubscribed', () => {
    it('still commits its writes, even before the database is open', async () => {
      const db = setup();
      db.openStore('rows', (s) => timer(10).pipe(switchMap(() => s.insert({ id: 1 }))))
        .subscribe()
        .unsubscribe();
      expect(await stored(db)).toEqual([1]);
    });

    it('gives a failure to onError', async () => {
      const heard = deferred<any>();
      const db = setup(standard(), { onError: heard.resolve });
      db.openStore('rows', (s) => s.insert([{ id: 1 }, { id: 1 }]))
        .subscribe()
        .unsubscribe();
      expect((await heard.promise).code).toBe('constraint');
    });

    it("gives a failure to Angular's ErrorHandler by default", async () => {
      const heard = deferred<any>();
      const db = setup(
        standard(),
        {},
        { provide: ErrorHandler, useValue: { handleError: heard.resolve } },
      );
      db.store('rows').insert({}).subscribe().unsubscribe();
      expect((await heard.promise).code).toBe('invalid-key');
    });

    it('stops if it is readonly', async () => {
      const onError = jasmine.createSpy('onError');
      const db = setup(standard(), { onError, idleTimeout: Infinity });
      const never = jasmine.createSpy('callback');
      db.openStore('rows', never, 'readonly').subscribe().unsubscribe();
      expect(
        await firstValueFrom(db.openStore('rows', (s) => concat(s.count(), NEVER), 'readonly')),
      ).toBe(0);
      await run(db.store('rows').insert({ id: 1 }));
      expect(never).not.toHaveBeenCalled();
      expect(onError).not.toHaveBeenCalled();
    });
  });

  describe('refuses', () => {
    it('every write in readonly, even one that would change nothing', async () => {
      const db = setup();
      const writes = [
        (s) => s.insert({ id: 1 }),
        (s) => s.upsert([]),
        (s) => s.update(1, {}),
        (s) => s.delete(1),
        (s) => s.deleteMany([]),
        (s) => s.clear(),
        (s) => s.updateWhere(s.query(), {}),
        (s) => s.deleteWhere(s.query().$eq(1)),
      ];
      for (const write of writes)
        expect(await codeOf(db.openStore('rows', write, 'readonly'))).toBe('read-only');
    });

    it('a store used afterwards, and tells onError if nobody listens', async () => {
      const heard = deferred<any>();
      const db = setup(standard(), { onError: heard.resolve });
      const store = await run(db.openStore('rows', (s) => s));
      for (const call of [store.getAll(), store.each(), store.abort()]) {
        expect(await codeOf(call).catch(() => 'none')).toBe('transaction-ended');
      }
      expect(() => store.native).toThrowMatching((error) => error.code === 'transaction-ended');
      store.insert({ id: 1 });
      expect((await heard.promise).code).toBe('transaction-ended');
    });

    it('an unknown store, listing the real ones', async () => {
      const error = await failure(setup().openStores(['rows', 'rwos'], () => 1));
      expect([error.code, error.store]).toEqual(['not-found', 'rwos']);
      expect(error.message).toContain('"counted", "numbered", "plain", "rows"');
    });

    it('bad arguments, on the error channel', async () => {
      const db: any = setup();
      const calls = [
        db.openStores([], () => 1),
        db.openStores('rows', () => 1),
        db.openStore('rows'),
        db.openStore('rows', () => 1, 'rw'),
      ];
      for (const call of calls) expect(await codeOf(call)).toBe('invalid-argument');
    });
  });

  it('lets a subscriber of one operation issue the next, with nothing returned', async () => {
    const db = setup();
    await run(
      db.openStore('rows', (s) => {
        s.count().subscribe((count) => s.insert({ id: count }));
        s.native.count().onsuccess = () => s.insert({ id: 'native' });
      }),
    );
    expect(await stored(db)).toEqual([0, 'native']);
  });

  it('runs a deferred operation only on subscription', async () => {
    const db = setup();
    await run(
      db.openStore('rows', (s) => {
        defer(() => s.insert({ id: 1 }));
        return forkJoin([defer(() => s.insert({ id: 2 }))]);
      }),
    );
    expect(await stored(db)).toEqual([2]);
  });

  it('passes durability on to the browser', async () => {
    const transaction = spyOn(classes.IDBDatabase.prototype, 'transaction').and.callThrough();
    await run(setup(standard(), { durability: 'strict' }).store('rows').insert({ id: 1 }));
    expect(transaction.calls.mostRecent().args[2]).toEqual({ durability: 'strict' });
  });
});
