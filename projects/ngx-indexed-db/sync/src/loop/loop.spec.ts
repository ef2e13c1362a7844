import {
  ApplicationRef,
  computed,
  NgZone,
  PLATFORM_ID,
  runInInjectionContext,
  signal,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { provideIndexedDB } from 'ngx-indexed-db';
import { IndexedDBTestingController, provideIndexedDBTesting } from 'ngx-indexed-db/testing';
import {
  injectSync,
  memoryBackend,
  provideSync,
  SyncBackend,
  SyncError,
} from 'ngx-indexed-db/sync';
import {
  afterPush,
  device,
  documentOf,
  documentsOf,
  pair,
  plant,
  synced,
  unsynced,
} from '../../../spec-support/devices';
import {
  backend,
  configure,
  deferred,
  failure,
  otherTab,
  range,
  rawOpen,
  record,
  run,
  setup,
  uniqueName,
  until,
  withZone,
} from '../../../spec-support/harness';

const offline = () => Promise.reject(new TypeError('Failed to fetch'));

/** Notes the loop's waits, and ends at once those for which `skip` says so. */
function watchWaits(skip: (ms: number) => boolean) {
  const waits: number[] = [];
  const original = setInterval;
  spyOn<any>(globalThis, 'setInterval').and.callFake((work, ms = 0) => {
    if (ms >= 250) waits.push(ms);
    return original(work, ms >= 250 && skip(ms) ? 1 : ms);
  });
  return waits;
}

/** Deadlines and the poll take a whole number of ms. A back-off has jitter. */
const isBackoff = (ms: number) => !Number.isInteger(ms);

/** The server, with a count of the wake-ups that are being waited for. */
function withFeeds(server: SyncBackend) {
  const feeds = { open: 0 };
  const counted: SyncBackend = {
    ...server,
    changed: (checkpoint, request) => (
      feeds.open++,
      server.changed!(checkpoint, request).finally(() => feeds.open--)
    ),
  };
  return { feeds, counted };
}

describe('the sync loop', () => {
  beforeEach(() => configure());

  it('backs off up to a minute, and wakes at once on online', async () => {
    const { a, server } = await pair();
    const waits = watchWaits((ms) => isBackoff(ms) && waits.filter(isBackoff).length < 9);
    let online = false;
    await a.put({ id: 1 });
    a.connect({ ...server, pull: (...args) => (online ? server.pull(...args) : offline()) });
    await until(() => waits.filter(isBackoff).length === 9);
    waits.filter(isBackoff).forEach((ms, i) => {
      const longest = Math.min(60_000, 1000 * 2 ** i);
      expect(ms > longest / 2 && ms < longest)
        .withContext(`wait ${i}: ${ms}`)
        .toBeTrue();
    });
    expect([a.sync.status(), a.sync.error()?.status, a.sync.pending()]).toEqual([
      'offline',
      'offline',
      1,
    ]);

    online = true;
    dispatchEvent(new Event('online'));
    await until(() => a.sync.status() === 'synced');
    expect([a.sync.error(), Object.keys(await documentsOf(server))]).toEqual([
      undefined,
      ['ngx:rows:1'],
    ]);
  });

  it('gives up on a request that hangs, and has more patience with the next', async () => {
    const { a, server } = await pair();
    const waits = watchWaits(() => true);
    const signals: AbortSignal[] = [];
    a.connect({
      ...server,
      pull: (_checkpoint, { signal }) => (signals.push(signal), new Promise(() => undefined)),
    });
    expect((await failure(a.sync.syncNow())).message).toContain('in time');
    await until(() => signals.length > 1);
    expect([signals[0].aborted, waits.filter(Number.isInteger).slice(0, 2)]).toEqual([
      true,
      [30_000, 60_000],
    ]);
  });

  it('goes back to its first deadline after a round that has succeeded', async () => {
    const { a, server } = await pair();
    let hanging = true;
    const waits = watchWaits((ms) => hanging && !isBackoff(ms));
    a.connect({
      ...server,
      pull: (...args) => (hanging ? new Promise(() => undefined) : server.pull(...args)),
    });
    await failure(a.sync.syncNow());
    hanging = false;
    await run(a.sync.syncNow());
    waits.length = 0;
    await run(a.sync.syncNow());
    expect(Math.max(...waits)).toBe(30_000);
  });

  for (const kind of ['is missing', 'goes silent', 'fails', 'means nothing']) {
    it(`gets changes though the wake-up ${kind}, and never spins`, async () => {
      const { a, b, server } = await pair();
      const changed = {
        'goes silent': () => new Promise(() => undefined),
        fails: offline,
        'means nothing': async () => undefined,
      }[kind];
      const original = setInterval;
      const waiting = new Map<unknown, () => void>();
      spyOn<any>(globalThis, 'setInterval').and.callFake((work, ms = 0) => {
        const id = original(work, ms);
        if (kind === 'fails' || kind === 'means nothing' ? isBackoff(ms) : ms === 30_000)
          waiting.set(id, work);
        return id;
      });
      b.connect({ ...server, changed });
      await until(() => b.sync.status() === 'synced' && waiting.size);
      const [wake] = [...waiting.values()].slice(-1);
      await a.put({ id: 1 });
      await a.round();
      wake();
      const seen = record(b.rows.watchAll());
      await until(() => seen.last()?.length);
      expect(seen.last()).toEqual([{ id: 1 }]);
    });
  }

  it('backs off from a wake-up that fails, though the checkpoint moves', async () => {
    const { a, server } = await pair();
    const waits = watchWaits(isBackoff);
    let pulls = 0;
    const pull = async () => ({ records: [], checkpoint: String(++pulls), more: false });
    a.connect({ ...server, pull, changed: offline });
    await until(() => pulls > 8);
    expect(Math.max(...waits.filter(isBackoff))).toBeGreaterThan(4000);
  });

  it('does not try a refused login again by itself, and sends what was written since after syncNow()', async () => {
    const { a, server } = await pair();
    const waits = watchWaits(isBackoff);
    let expired = true;
    let tries = 0;
    a.connect({
      ...server,
      pull: (...args) => (
        tries++,
        expired ? Promise.reject(new SyncError('unauthorized', 'Log in')) : server.pull(...args)
      ),
    });
    await until(() => a.sync.status() === 'unauthorized');
    await a.put({ id: 1 });
    dispatchEvent(new Event('online'));
    await until(() => waits.filter(isBackoff).length > 5);
    expect([tries, a.sync.error()?.message, await a.rejected()]).toEqual([1, 'Log in', []]);
    expired = false;
    await run(a.sync.syncNow());
    expect(Object.keys(await documentsOf(server))).toEqual(['ngx:rows:1']);
  });

  it('fails syncNow() while the upgrade of its database is blocked', async () => {
    const definition = synced();
    await rawOpen(definition.name, 1);
    const { injector } = otherTab(
      definition,
      { openTimeout: 100 },
      provideSync(definition, memoryBackend),
    );
    const sync = runInInjectionContext(injector, () => injectSync(definition));
    expect((await failure(sync.syncNow())).code).toBe('blocked');
  });

  it('ends syncNow() cleanly, whichever transaction the application is destroyed at', async () => {
    const connections = Object.getPrototypeOf(await rawOpen(synced().name, 1));
    const { transaction } = connections;
    let onTransaction = () => undefined;
    spyOn(connections, 'transaction').and.callFake(function (this: unknown, ...args) {
      onTransaction();
      return transaction.apply(this, args);
    });
    const outcomes = new Set();
    for (let at = 0, reached = true; reached; at++) {
      const a = device(memoryBackend());
      await a.put({ id: 1 });
      let made = 0;
      onTransaction = () => void (made++ === at && queueMicrotask(a.destroy));
      const error = await a.round().catch((error) => error);
      onTransaction = () => undefined;
      reached = made > at;
      if (reached) outcomes.add(error?.status ?? error?.name ?? 'done');
    }
    expect([...outcomes].sort()).toEqual(['done', 'off']);
  });

  it('counts a write right after syncNow(), though live queries missed the empty outbox', async () => {
    const a = device(memoryBackend());
    await a.put({ id: 1 });
    await until(() => a.sync.pending() === 1);
    // Live queries take several commits as one while writes keep coming, and while the page is away.
    dispatchEvent(new PageTransitionEvent('pagehide'));
    await a.round();
    expect(a.sync.pending()).toBe(0);
    await a.put({ id: 2 });
    dispatchEvent(new PageTransitionEvent('pageshow', { persisted: true }));
    await TestBed.inject(ApplicationRef).whenStable();
    expect(a.sync.pending()).toBe(1);
  });

  it('fails syncNow() while it is off, and when it is switched off', async () => {
    const { a, server } = await pair();
    expect(await failure(a.sync.syncNow())).toEqual(jasmine.objectContaining({ status: 'off' }));
    const asked = deferred<AbortSignal>();
    a.connect({
      ...server,
      pull: (_checkpoint, { signal }) => (asked.resolve(signal), new Promise(() => undefined)),
    });
    const outcome = failure(a.sync.syncNow());
    const signal = await asked.promise;
    a.backend.set(undefined);
    expect(a.sync.status()).toBe('off');
    expect([await outcome, signal.aborted]).toEqual([
      jasmine.objectContaining({ status: 'off' }),
      true,
    ]);
  });

  describe('in several tabs', () => {
    it('keeps one feed open, shows one status, and goes on when the leader closes', async () => {
      const server = memoryBackend();
      const definition = synced();
      const lines = range(4).map(() => withFeeds(server));
      const tabs = lines.map(({ counted }) => device(counted, definition));
      const open = () => lines.map(({ feeds }) => feeds.open);
      const settled = () =>
        open().reduce((a, b) => a + b) === 1 && tabs.every((tab) => tab.sync.status() === 'synced');
      for (const tab of tabs) tab.connect();
      await until(settled);

      const leader = open().indexOf(1);
      tabs.splice(leader, 1)[0].destroy();
      await until(() => !open()[leader] && settled());
      const elsewhere = device(server);
      const arrived = record(elsewhere.rows.watchCount());
      elsewhere.connect();
      for (const [id, tab] of tabs.entries()) await tab.put({ id });
      await until(() => arrived.last() === 3 && settled());
      expect(tabs.map((tab) => tab.sync.error())).toEqual([undefined, undefined, undefined]);
    });

    it("shows the leader's error in the others", async () => {
      const { a, server } = await pair();
      const other = device(server, a.definition);
      a.connect({ ...server, pull: () => Promise.reject(new SyncError('failed', 'Down')) });
      await until(() => a.sync.status() === 'failed');
      other.connect();
      await until(() => other.sync.status() === 'failed');
      expect([other.sync.error()?.message, other.sync.error() instanceof SyncError]).toEqual([
        'Down',
        true,
      ]);
    });

    it('syncs in a tab that leads again, whose login was refused while it did not lead', async () => {
      const { a, server } = await pair();
      const [asked, refuse, refused] = [deferred(), deferred(), deferred()];
      let first = true;
      a.connect({
        ...server,
        async pull(checkpoint, request) {
          if (!first) return server.pull(checkpoint, request);
          first = false;
          asked.resolve();
          await refuse.promise;
          setTimeout(refused.resolve);
          throw new SyncError('unauthorized', 'Log in');
        },
      });
      await asked.promise;
      const other = device(server, a.definition);
      other.connect();
      await run(other.sync.syncNow());
      await until(() => a.sync.status() === 'synced');
      refuse.resolve();
      await refused.promise;
      other.destroy();
      await a.put({ id: 1 });
      await until(() => a.sync.progress().pushed);
      expect(Object.keys(await documentsOf(server))).toEqual(['ngx:rows:1']);
    });

    for (const status of ['unauthorized', 'outdated'] as const) {
      it(`lets a new tab try once where the leader is ${status}`, async () => {
        const { a, server } = await pair();
        const pull = jasmine.createSpy().and.rejectWith(new SyncError(status, 'No'));
        const [refused, loggedIn] = [device(server, a.definition), device(server, a.definition)];
        for (const tab of [a, refused]) {
          tab.connect({ ...server, pull });
          await until(() => tab.sync.status() === status);
        }
        loggedIn.connect();
        await until(() => [a, refused, loggedIn].every((tab) => tab.sync.status() === 'synced'));
        expect(pull).toHaveBeenCalledTimes(2);
      });
    }

    it('leaves the lead to the tab that has upgraded the database', async () => {
      const { a, server } = await pair();
      a.connect();
      await run(a.sync.syncNow());
      const newer = device(
        server,
        a.definition.upgradeDatabase(3, () => undefined),
      );
      newer.connect();
      await newer.put({ id: 1 });
      await until(() => a.sync.status() === 'outdated' && newer.sync.progress().pushed);
      expect(Object.keys(await documentsOf(server))).toEqual(['ngx:rows:1']);
    });

    it('drops a page that another tab has overtaken', async () => {
      const { a, b, server } = await pair([{ id: 1, x: 0 }]);
      const other = device(server, a.definition);
      await b.edit(1, { x: 1 });
      await b.round();
      let first = true;
      await a.round({
        ...server,
        async pull(...args) {
          const page = await server.pull(...args);
          if (first)
            await other
              .round()
              .then(() => other.edit(1, { x: 2 }))
              .then(() => other.round());
          first = false;
          return page;
        },
      });
      expect([await a.all(), await a.conflicts()]).toEqual([[{ id: 1, x: 2 }], []]);
    });

    it('drops a page that is overtaken by a round which had begun before', async () => {
      const { a, b, server } = await pair([{ id: 1, x: 0, y: 0 }]);
      const other = device(server, a.definition);
      await a.edit(1, { y: 1 });
      await b.put({ id: 2 });
      await b.round();
      const counts = record(a.rows.watchCount());
      const [fetched, overtaken] = [deferred(), deferred()];
      const slow: SyncBackend['pull'] = async (...args) => {
        const page = await server.pull(...args);
        fetched.resolve();
        return overtaken.promise.then(() => page);
      };
      let late: Promise<void> | undefined;
      let pulls = 0;
      await a.round({
        ...server,
        async pull(...args) {
          if (++pulls === 2) {
            await until(() => counts.last() === 2);
            await b.edit(1, { x: 1 });
            await b.round();
            late = other.round({ ...server, pull: slow });
            await fetched.promise;
          }
          return { ...(await server.pull(...args)), more: pulls === 1 };
        },
      });
      overtaken.resolve();
      await late;
      expect([await a.all(), await other.conflicts()]).toEqual([
        [{ id: 1, x: 1, y: 1 }, { id: 2 }],
        [],
      ]);
    });
  });

  describe('for a name that changes', () => {
    /** One backend for all, as with a cookie: whoever is signed in at a request is the one whom it serves. */
    function users(during: (step: string, user: string) => unknown) {
      const names = { ann: uniqueName(), bob: uniqueName() };
      const servers = { ann: memoryBackend(), bob: memoryBackend() };
      const user = signal<string | undefined>('ann');
      const serve = (step: 'pull' | 'push') => async (argument, request) => {
        await during(`login of ${step}`, user()!);
        request.signal.throwIfAborted();
        const served = user()!;
        const answer = await servers[served][step](argument, request);
        await during(`answer of ${step}`, served);
        return answer;
      };
      const definition = synced();
      const { db, injector } = otherTab(
        definition,
        { name: () => computed(() => names[user()!]) },
        provideSync(definition, () => ({ id: 'api', pull: serve('pull'), push: serve('push') })),
      );
      return {
        names,
        servers,
        user,
        db,
        sync: runInInjectionContext(injector, () => injectSync(definition)),
      };
    }

    for (const step of ['login of pull', 'answer of pull', 'login of push', 'answer of push']) {
      it(`gives no row to the wrong user after a switch at the ${step}`, async () => {
        let switched = false;
        const { servers, user, db, sync } = users((now) => {
          if (now === step && !switched) user.set('bob');
          switched ||= now === step;
        });
        const rows = db.store('rows');
        const written = run(rows.upsert({ id: 'ann 1' }));
        for (const name of ['ann', 'bob'])
          await plant(servers[name], { [`ngx:rows:"${name} 0"`]: documentOf({ id: `${name} 0` }) });
        await written;
        expect(await failure(sync.syncNow())).toEqual(jasmine.objectContaining({ status: 'off' }));
        await run(sync.syncNow());
        expect(await run(rows.getAllKeys())).toEqual(['bob 0']);
        user.set('ann');
        await run(sync.syncNow());
        expect(await run(rows.getAllKeys())).toEqual(['ann 0', 'ann 1']);
        const held = async (name) =>
          Object.values(await documentsOf(servers[name])).map(({ doc }) => doc.key);
        expect([await held('ann'), await held('bob')]).toEqual([['ann 0', 'ann 1'], ['bob 0']]);
      });
    }

    it("shows nothing of the last user's, and does not make their database again", async () => {
      const hang = deferred();
      let hanging = false;
      const { names, user, db, sync } = users(() => hanging && hang.promise);
      await run(db.store('rows').upsert({ id: 1, photo: new Blob([]) }));
      await run(sync.syncNow());
      hanging = true;
      await run(db.store('rows').upsert({ id: 2 }));
      await until(() => sync.rejected().length && sync.pending());
      const round = failure(sync.syncNow());
      const deleted = run(db.deleteDatabase());
      user.set(undefined);
      expect([sync.status(), sync.pending(), sync.rejected()]).toEqual(['off', 0, []]);
      hang.resolve();
      await Promise.all([round, deleted]);
      expect((await backend().indexedDB.databases()).map(({ name }) => name)).not.toContain(
        names.ann,
      );
    });
  });
});

describe('provideSync', () => {
  it('starts with the application, and leaves it stable while it waits', async () => {
    const definition = synced();
    const server = memoryBackend();
    const zones: boolean[] = [];
    const { feeds, counted } = withFeeds(
      afterPush(server, () => zones.push(withZone && NgZone.isInAngularZone())),
    );
    const db = setup(
      definition,
      undefined,
      provideSync(definition, () => counted),
    );
    await TestBed.inject(NgZone).run(() => run(db.store('rows').upsert({ id: 1 })));
    await until(() => zones.length && feeds.open);
    await TestBed.inject(ApplicationRef).whenStable();
    expect([zones, TestBed.inject(NgZone).hasPendingMacrotasks]).toEqual([[false], false]);
  });

  for (const [version, kind] of [
    [1, 'memory'],
    [2, 'memory'],
    [1, 'browser'],
    [2, 'browser'],
  ] as const) {
    it(`lets the test kit start at version ${version}, in ${kind}`, async () => {
      const [definition, server] = [synced(), memoryBackend()];
      TestBed.configureTestingModule({
        providers: [
          provideIndexedDBTesting({ backend: kind }),
          provideIndexedDB(definition),
          provideSync(definition, () => server),
        ],
      });
      await TestBed.inject(IndexedDBTestingController).startAtVersion(version, {
        rows: [{ id: 1 }],
      });
      await run(TestBed.runInInjectionContext(() => injectSync(definition)).syncNow());
      expect(Object.keys(await documentsOf(server))).toEqual(['ngx:rows:1']);
    });
  }

  it('stays off on the server', async () => {
    const definition = synced();
    const make = jasmine.createSpy();
    TestBed.configureTestingModule({ providers: [{ provide: PLATFORM_ID, useValue: 'server' }] });
    const { injector } = otherTab(definition, undefined, provideSync(definition, make));
    const sync = runInInjectionContext(injector, () => injectSync(definition));
    expect([sync.status(), sync.pending(), make.calls.count()]).toEqual(['off', 0, 0]);
    expect((await failure(sync.syncNow())).code).toBe('unavailable');
  });

  it('says what is wrong with its use', () => {
    configure();
    const definition = synced();
    const provide = provideSync as (...args: unknown[]) => unknown;
    expect(() => provide(unsynced(), memoryBackend)).toThrowError(/no synced store/);
    expect(() => provide(definition, memoryBackend())).toThrowError(/needs a function/);
    expect(() => provide(definition, signal(undefined))).toThrowError(/needs a function/);
    expect(() =>
      otherTab(
        definition,
        undefined,
        provide(definition, () => ({})),
      ),
    ).toThrowError(/must be \{ id, pull, push/);
    expect(() => TestBed.runInInjectionContext(() => injectSync(definition))).toThrowError(
      /provideSync/,
    );

    const tab = device(memoryBackend());
    tab.connect('url' as never);
    expect([tab.sync.status(), tab.sync.error()?.message]).toEqual([
      'failed',
      jasmine.stringMatching(/must be/),
    ]);
  });
});
