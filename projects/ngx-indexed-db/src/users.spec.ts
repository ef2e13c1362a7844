import {
  ApplicationRef,
  computed,
  inject,
  InjectionToken,
  signal,
  WritableSignal,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import { liveResource, openDatabase, provideIndexedDB } from 'ngx-indexed-db';
import { exportDatabase } from 'ngx-indexed-db/storage';
import { IndexedDBTestingController, provideIndexedDBTesting } from 'ngx-indexed-db/testing';
import { NEVER, Observable, of, Subject, switchMap } from 'rxjs';
import { SEED } from '../spec-support/arbitraries';
import {
  backend,
  classes,
  codeOf,
  Db,
  deferred,
  failure,
  ids,
  onCleanup,
  otherTab,
  pause,
  record,
  run,
  setup,
  standard,
  uniqueName,
  until,
} from '../spec-support/harness';

const stable = () => TestBed.inject(ApplicationRef).whenStable();
const NAME = new InjectionToken<WritableSignal<any>>('name');

describe('a database for each user', () => {
  let ada: string;
  let bob: string;
  let name: WritableSignal<any>;
  let db: Db;
  let store;
  const start = (...providers) => {
    [ada, bob] = [uniqueName(), uniqueName()];
    name = signal(ada);
    db = setup(
      standard(),
      { name: () => inject(NAME) },
      { provide: NAME, useValue: name },
      providers,
    );
    store = db.store('rows');
  };
  const storedFor = async (user: string) => {
    const direct = openDatabase(standard(), { name: user, backend: backend() });
    onCleanup(() => direct.destroy());
    return run(direct.store('rows').getAll());
  };
  const resourceOf = (source, options = {}) =>
    TestBed.runInInjectionContext(() =>
      liveResource<any>(source, { defaultValue: 'none', ...options }),
    );

  it('takes a call where the name points when it is subscribed, and closes what it leaves', async () => {
    start();
    const gate = deferred();
    const close = spyOn(classes.IDBDatabase.prototype, 'close').and.callThrough();
    const closings = () =>
      close.calls.all().filter(({ object }) => (object as IDBDatabase).name.endsWith(ada)).length;
    const madeEarly = store.insert({ id: 'bob' });
    const running = run(
      db.openStore('rows', (s) => gate.promise.then(() => s.insert({ id: 'ada' }))),
    );
    await until(() => db.status() === 'open');
    name.set(bob);
    expect(db.status()).toBe('closed');
    await run(madeEarly);
    expect([closings(), (await run(db.databaseInfo())).name]).toEqual([0, bob]);
    gate.resolve();
    await Promise.all([running, run(db.flush())]);
    expect([closings(), db.status()]).toEqual([1, 'open']);
    expect([ids(await storedFor(ada)), ids(await storedFor(bob))]).toEqual([['ada'], ['bob']]);
  });

  it('has nothing open while the name is undefined', async () => {
    start();
    name.set(undefined);
    const open = spyOn(backend().indexedDB, 'open').and.callThrough();
    const live = record(store.watchAll());
    const calls = [
      store.count(),
      store.each(),
      db.openStore('rows', () => 1),
      db.flush(),
      exportDatabase(db),
    ];
    for (const call of calls) expect(await codeOf(call)).toBe('unavailable');
    expect([db.status(), live.values, open.calls.count()]).toEqual(['closed', [[]], 0]);
  });

  it("empties live queries, and then shows the next user's rows", async () => {
    start();
    await run(store.insert({ id: 1, owner: 'ada' }));
    const lives = [
      store.watchAll(),
      store.watchOne(1),
      store.watchCount(),
      db.watch('rows', (s) => s.count()),
    ].map(record);
    await stable();
    name.set(undefined);
    await stable();
    name.set(bob);
    await run(store.insert([{ id: 1, owner: 'bob' }, { id: 2 }]));
    await stable();
    const [rows, one, count, counted] = lives.map((live) => live.values as any[]);
    expect([rows[1], one[1], count[1], counted[0]]).toEqual([[], undefined, 0, 1]);
    expect([rows.at(-1).length, one.at(-1).owner, count.at(-1), counted.at(-1)]).toEqual([
      2,
      'bob',
      2,
      2,
    ]);
  });

  it('gives a liveResource its default value the moment the name changes', async () => {
    start();
    await run(store.insert({ id: 1 }));
    const resources = [() => store.watchCount(), () => db.watch('rows', (s) => s.count())].map(
      (source) => resourceOf(source),
    );
    const values = () => resources.map((resource) => resource.value());
    await stable();
    expect(values()).toEqual([1, 1]);
    name.set(bob);
    expect(values()).toEqual(['none', 'none']);
    await stable();
    expect(values()).toEqual([0, 0]);
  });

  it("drops a debounced liveResource's rows at log-out, while it waits for the next", async () => {
    start();
    await run(store.insert({ id: 1 }));
    const wait = signal<Observable<unknown>>(of(0));
    const resource = resourceOf(() => wait().pipe(switchMap(() => store.watchCount())));
    await stable();
    wait.set(NEVER);
    await stable();
    expect([resource.status(), resource.value()]).toEqual(['loading', 1]);
    name.set(undefined);
    expect(resource.value()).toBe('none');
  });

  it("keeps a liveResource's subscription to a hot source, which follows the next user", async () => {
    start();
    await run(store.insert({ id: 1, owner: 'ada' }));
    const chosen = new Subject<number>();
    const rowOf = (id) => (id ? store.watchOne(id) : of({ owner: 'guest' }));
    const resource = resourceOf(() => chosen.pipe(switchMap(rowOf)));
    await stable();
    chosen.next(1);
    await stable();
    expect(resource.value().owner).toBe('ada');
    name.set(bob);
    await run(store.insert({ id: 1, owner: 'bob' }));
    await stable();
    expect(resource.value().owner).toBe('bob');
    chosen.next(0);
    name.set(undefined);
    await stable();
    expect(resource.value().owner).toBe('guest');
  });

  it('does not make a database again that was deleted at log-out', async () => {
    start();
    await run(store.insert({ id: 1 }));
    await Promise.all([record(store.watchAll()).nth(1), record(db.watch('rows', () => 0)).nth(1)]);
    const deleted = run(db.deleteDatabase());
    record(store.watchCount());
    name.set(undefined);
    await deleted;
    await stable();
    expect((await backend().indexedDB.databases()).map((each) => each.name)).not.toContain(ada);
  });

  it('does not make it again for rows that a live query was about to read, nor a moment later', async () => {
    start();
    const exists = async () =>
      (await stable(), await backend().indexedDB.databases()).some((each) => each.name === ada);
    await run(store.insert({ id: 1 }));
    await record(store.watchAll()).nth(1);
    db.openStore('plain', () => pause(100), 'readonly').subscribe();
    store.update(1, { age: 1 }).subscribe(() => {
      db.deleteDatabase().subscribe();
      void pause(60).then(() => name.set(undefined));
    });
    expect(await exists()).toBeFalse();
    name.set(ada);
    await stable();
    await run(db.deleteDatabase());
    name.set(undefined);
    await pause();
    expect(await exists()).toBeFalse();
  });

  it("keeps none of a liveResource's rows for a name that comes back", async () => {
    start();
    const resource = resourceOf(() => db.watch('rows', (s) => s.count()));
    await stable();
    name.set(undefined);
    await stable();
    name.set(ada);
    expect(resource.value()).toBe('none');
  });

  it('fails calls while the signal throws, and finishes those under way', async () => {
    const user = signal<any>({ id: uniqueName() });
    db = setup(standard(), { name: () => computed(() => user().id) });
    const deleted = run(db.deleteDatabase());
    user.set(null);
    await deleted;
    expect([await failure(db.flush()), db.status()]).toEqual([jasmine.any(TypeError), 'closed']);
    user.set({ id: uniqueName() });
    expect(await run(db.store('rows').count())).toBe(0);
  });

  it('lets a user who is back at once wait for their own deletion', async () => {
    start();
    await run(store.insert({ id: 1 }));
    db.deleteDatabase().subscribe();
    name.set(undefined);
    expect(await codeOf(store.count())).toBe('unavailable');
    name.set(ada);
    await run(store.insert({ id: 2 }));
    expect(await run(store.getAllKeys())).toEqual([2]);
  });

  it('refuses a name that is no text, and an option that gives no signal', async () => {
    start();
    for (const bad of [null, 7, '']) {
      name.set(bad);
      for (const call of [store.insert({ id: 1 }), store.watchAll()]) {
        expect((await failure(call)).message).toMatch(/name must be some text/);
      }
    }
    expect(() => provideIndexedDB(standard(), { name: 'ada' as any })).toThrowError(
      /returns a signal/,
    );
    expect(() => otherTab(standard(), { name: (() => 'ada') as any })).toThrowError(
      /returns a signal/,
    );
  });

  it('is what the test kit works on', async () => {
    const definition = standard();
    name = signal('ada');
    db = setup(definition, { name: () => name }, provideIndexedDBTesting());
    const kit = TestBed.inject(IndexedDBTestingController);
    const seeded = kit.seed('rows', [{ id: 1 }]);
    name.set('bob');
    await seeded;
    await kit.startAtVersion(1, { rows: [{ id: 2 }] });
    kit.failNext('write', 'quota', definition);
    expect([await codeOf(db.store('rows').clear()), await kit.dump('rows')]).toEqual([
      'quota',
      [{ id: 2 }],
    ]);
    name.set('ada');
    expect(await kit.dump('rows')).toEqual([{ id: 1 }]);
  });

  it('never stores or shows a row for the wrong user, whenever the name changes', async () => {
    start();
    const users = [ada, bob, undefined];
    const wrong: unknown[] = [];
    let shown = 0;
    const look = (rows) => {
      shown += rows.length;
      wrong.push(...rows.filter((row) => row.owner !== name()));
    };
    for (const source of [
      store.watchAll(),
      store.watchAll(store.query().$desc().$limit(2)),
      db.watch('rows', (s) => s.getAll()),
    ]) {
      source.subscribe(look);
    }
    const resource = resourceOf(() => store.watchAll(), { defaultValue: [] });
    const written = new Map(users.map((user) => [user, new Map()]));
    let serial = 0;
    const write = (send, id) => {
      const row = { id, owner: name(), serial: serial++ };
      written.get(row.owner)!.set(id, row);
      send(row).subscribe({ error: (error) => row.owner && wrong.push(error) });
    };
    const actions = {
      switch: (n) => name.set(users[n % 3]),
      call: (n) => write((row) => store.upsert(row), n),
      slow: (n) =>
        write((row) => db.openStore('rows', (s) => pause(1).then(() => s.upsert(row))), n),
      microtask: () => Promise.resolve(),
      task: () => pause(0),
      settle: stable,
    };
    const action = fc.tuple(fc.constantFrom(...Object.keys(actions), 'call', 'switch'), fc.nat(5));
    const property = fc.asyncProperty(
      fc.array(action, { minLength: 15, maxLength: 30 }),
      async (steps) => {
        for (const [kind, n] of steps) {
          const waiting = actions[kind](n);
          look(resource.value());
          if (waiting) await waiting;
        }
        await stable();
        return !wrong.length;
      },
    );
    await fc.assert(property, { seed: SEED, numRuns: 25, endOnFailure: true });
    for (const user of [ada, bob]) {
      expect(await storedFor(user)).toEqual(
        [...written.get(user)!.values()].sort((a, b) => a.id - b.id),
      );
    }
    expect(shown).toBeGreaterThan(200);
  });

  describe('liveResource', () => {
    it('subscribes again on reload(), unless it is idle', async () => {
      start();
      const count$ = store.count();
      const [resource, idle] = [resourceOf(() => count$), resourceOf(() => undefined)];
      await stable();
      await run(store.insert({ id: 1 }));
      expect([resource.reload(), idle.reload(), resource.isLoading(), resource.value()]).toEqual([
        true,
        false,
        true,
        0,
      ]);
      await stable();
      expect(resource.value()).toBe(1);
    });

    it('fails if its function gives no Observable', async () => {
      start();
      const resource = resourceOf(() => Promise.resolve(1));
      await stable();
      expect(resource.error()?.message).toContain('must return an Observable');
    });

    it('shows its default value while loading, with keepPrevious off', async () => {
      start();
      const key = signal(1);
      const resource = resourceOf(() => store.watchCount(store.query().$eq(key())), {
        keepPrevious: false,
      });
      await stable();
      expect(resource.value()).toBe(0);
      key.set(2);
      expect([resource.status(), resource.value()]).toEqual(['loading', 'none']);
    });
  });
});
