import { AsyncPipe } from '@angular/common';
import {
  ApplicationRef,
  ChangeDetectionStrategy,
  Component,
  computed,
  ErrorHandler,
  inject,
  NgZone,
  PendingTasks,
  PLATFORM_ID,
  signal,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  INDEXED_DB_BACKEND,
  IndexedDBModule,
  IndexedDBService,
  injectIndexedDB,
  liveResource,
  provideIndexedDB,
} from 'ngx-indexed-db';
import { defer, first, lastValueFrom, switchMap, timer } from 'rxjs';
import {
  all,
  codeOf,
  configure,
  ids,
  inMemory,
  otherTab,
  range,
  record,
  run,
  setup,
  standard,
  until,
  withZone,
} from '../spec-support/harness';

const stable = () => TestBed.inject(ApplicationRef).whenStable();
const injected = (definition) =>
  TestBed.runInInjectionContext(() => injectIndexedDB<any>(definition));

describe('providers', () => {
  it('give the first database by class, and each by its definition, with no shared state', async () => {
    const [a, b] = [standard(), standard()];
    configure(provideIndexedDB(a), provideIndexedDB(b));
    expect(TestBed.inject(IndexedDBService) === injected(a)).toBeTrue();
    await run(injected(a).store('rows').insert({ id: 1 }));
    expect(await run(injected(b).store('rows').count())).toBe(0);
  });

  it("give a child injector its own first database, and the parent's by definition", () => {
    const outer = standard();
    const parent = setup(outer);
    const { db, injector } = otherTab(standard());
    expect<unknown>(injector.get(IndexedDBService)).toBe(db);
    expect(injector.runInContext(() => injectIndexedDB(outer))).toBe(parent);
  });

  it('work through the NgModule, with options', async () => {
    TestBed.configureTestingModule({
      imports: [IndexedDBModule.forRoot(standard(), { idleTimeout: 10 })],
    });
    configure();
    expect(
      await codeOf(
        TestBed.inject(IndexedDBService).openStore('rows', () => new Promise(() => undefined)),
      ),
    ).toBe('timeout');
  });

  it('refuse what is no definition, a bad option, and a definition that was not provided', () => {
    const invalid = (error) => error.code === 'invalid-argument';
    expect(() => provideIndexedDB({} as any)).toThrowMatching(invalid);
    for (const options of [
      { openTimeout: -1 },
      { idleTimeout: NaN },
      { durability: 'firm' },
      { onError: 1 },
    ]) {
      expect(() => provideIndexedDB(standard(), options as any)).toThrowMatching(invalid);
    }
    expect(() => injected(standard())).toThrowError(/provideIndexedDB/);
  });

  it('let an ErrorHandler use the database itself', async () => {
    const definition = standard();
    const useFactory = () => {
      const log = injectIndexedDB(definition).store('counted');
      return { handleError: (error) => log.insert(error.code).subscribe() };
    };
    const db = setup(definition, {}, { provide: ErrorHandler, useFactory });
    const live = record(db.store('counted').watchAll());
    await live.nth(1);
    record(db.store('rows').insert({})).stop();
    expect(await live.nth(2)).toEqual(['invalid-key']);
  });
});

describe('the service', () => {
  it('keeps the application unstable while a transaction runs, and a live query until its first value', async () => {
    const db = setup();
    const write = record(
      db.openStore('rows', (s) => timer(30).pipe(switchMap(() => s.insert({ id: 1 })))),
    );
    await stable();
    expect(write.completed).toBeTrue();
    const live = record(db.store('rows').watchCount());
    await stable();
    expect(live.values).toEqual([1]);
  });

  it('is one pending task for a chain of awaited calls', async () => {
    const store = setup().store('rows');
    const added = spyOn(TestBed.inject(PendingTasks), 'add').and.callThrough();
    for (const id of range(5)) await lastValueFrom(store.insert({ id }));
    await stable();
    expect(added).toHaveBeenCalledTimes(1);
  });

  // In memory, no microtask runs between two listeners of an event.
  if (!inMemory) {
    it('is one too where the chain goes through nested functions and waits for a live query', async () => {
      const store = setup().store('rows');
      const counts = store.watchCount();
      record(counts);
      await stable();
      const added = spyOn(TestBed.inject(PendingTasks), 'add').and.callThrough();
      const save = async (id) => {
        const shown = lastValueFrom(counts.pipe(first((count) => count > id)));
        await Promise.all([lastValueFrom(store.insert({ id })), shown]);
      };
      for (const id of range(5)) await save(id);
      await stable();
      expect(added).toHaveBeenCalledTimes(1);
    });
  }

  it('lets writes end when its injector is destroyed, then closes', async () => {
    const definition = standard();
    const reader = setup(definition);
    const { db, destroy } = otherTab(definition);
    const write = run(
      db.openStore('rows', (s) => timer(30).pipe(switchMap(() => s.insert({ id: 1 })))),
    );
    destroy();
    await write;
    await until(() => db.status() === 'closed');
    await run(db.store('rows').insert({ id: 2 }));
    await until(() => db.status() === 'closed');
    expect(await run(reader.store('rows').getAllKeys())).toEqual([1, 2]);
  });

  it('can be subscribed to inside a computed, which then follows nothing of it', async () => {
    const db = setup();
    const lazy = computed(() => record(db.openStore('rows', (s) => s.count())));
    const log = lazy();
    expect([await log.nth(1), lazy() === log]).toEqual([0, true]);
  });

  it('on the server errors for one call, and completes live queries with no value', async () => {
    const none = inMemory ? [{ provide: INDEXED_DB_BACKEND, useValue: null }] : [];
    const db = setup(standard(), {}, { provide: PLATFORM_ID, useValue: 'server' }, none);
    const resource = TestBed.runInInjectionContext(() =>
      liveResource(() => db.store('rows').watchCount(), { defaultValue: -1 }),
    );
    expect(await codeOf(db.store('rows').count())).toBe('unavailable');
    expect([
      await all(db.store('rows').watchAll()),
      await all(db.watch(['rows'], () => 1)),
    ]).toEqual([[], []]);
    await stable();
    expect([resource.status(), resource.value()]).toEqual(['idle', -1]);
  });

  if (withZone) {
    it('makes requests outside the zone, and gives results inside it, in a few turns', async () => {
      const db = setup();
      const zone = TestBed.inject(NgZone);
      const store = db.store('rows');
      await run(store.count());
      let turns = 0;
      zone.onMicrotaskEmpty.subscribe(() => turns++);
      const inZone = (source) =>
        new Promise((resolve) =>
          source.subscribe({
            next: () => resolve(NgZone.isInAngularZone()),
            error: () => resolve(NgZone.isInAngularZone()),
          }),
        );
      const results = await zone.run(() =>
        Promise.all(
          [
            db.openStore('rows', (s) => s.insert(range(300).map((id) => ({ id })))),
            ...range(100, 300).map((id) => store.insert({ id })),
            store.each(),
            store.watchAll(),
            store.insert({ id: 1 }),
            db.flush(),
          ].map(inZone),
        ),
      );
      expect(new Set(results)).toEqual(new Set([true]));
      expect(turns).toBeLessThan(40);
      expect(
        await zone.run(() => run(db.openStore('rows', () => NgZone.isInAngularZone()))),
      ).toBeFalse();
    });
  }
});

@Component({
  imports: [AsyncPipe],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `{{ count | async }}:
    @for (row of rows.value(); track row) {
      <i>{{ row.id }}</i>
    }`,
})
class List {
  readonly store = inject(IndexedDBService).store<any>('rows');
  readonly from = signal<any>(0);
  readonly count = this.store.watchCount();
  readonly rows = liveResource(
    () =>
      this.from() === undefined
        ? undefined
        : this.store.watchAll(this.store.query().$gte(this.from())),
    { defaultValue: [] },
  );
}

describe('liveResource in an OnPush component', () => {
  async function render() {
    const store = setup().store('rows');
    await run(store.insert([{ id: 1 }, { id: 2 }, { id: 3 }]));
    const fixture = TestBed.createComponent(List);
    const { rows, from } = fixture.componentInstance;
    expect([rows.status(), rows.isLoading(), rows.value()]).toEqual(['loading', true, []]);
    fixture.autoDetectChanges();
    const text = async () => {
      await stable();
      return fixture.nativeElement.textContent.replace(/\s/g, '');
    };
    return { store, fixture, rows, from, text };
  }

  it('shows each commit, and leaves unchanged elements alone', async () => {
    const { store, fixture, text } = await render();
    expect(await text()).toBe('3:123');
    const element = fixture.nativeElement.querySelector('i');
    store.delete(2).subscribe();
    expect(await text()).toBe('2:13');
    expect(fixture.nativeElement.querySelector('i')).toBe(element);
  });

  it("gives the last query's answer, and keeps the old one meanwhile", async () => {
    const { rows, from, text } = await render();
    await text();
    for (const key of [2, 3]) {
      from.set(key);
      TestBed.inject(NgZone).run(() => TestBed.tick());
      expect([rows.status(), ids(rows.value())]).toEqual(['loading', [1, 2, 3]]);
    }
    expect([await text(), rows.status(), rows.hasValue()]).toEqual(['3:3', 'resolved', true]);
  });

  it('is idle for undefined, and after its injector ends', async () => {
    const { store, fixture, rows, from, text } = await render();
    from.set(undefined);
    expect([await text(), rows.status()]).toEqual(['3:', 'idle']);
    from.set(0);
    await text();
    fixture.destroy();
    await run(store.clear());
    expect([rows.status(), rows.value()]).toEqual(['idle', []]);
  });
});

describe('liveResource', () => {
  it('tries the same Observable again when a signal changes, but only once it has ended', async () => {
    const store = setup().store('rows');
    const attempt = signal(0);
    let subscriptions = 0;
    const count$ = defer(() => (subscriptions++ ? store.watchCount() : store.watchOne(null)));
    const { injector } = otherTab(standard());
    const resource = liveResource(() => (attempt(), count$), { injector });
    const states: unknown[] = [];
    for (const next of [1, 2, 3]) {
      await stable();
      states.push(resource.status());
      attempt.set(next);
    }
    expect([states, subscriptions]).toEqual([['error', 'resolved', 'resolved'], 2]);
  });

  it('holds an error, and recovers when its signals change', async () => {
    const store = setup().store('rows');
    const key = signal<any>(null);
    const { injector } = otherTab(standard());
    const resource = liveResource(
      () => store.watchOne(key() === 'throw' ? key().missing() : key()),
      { injector },
    );
    await stable();
    expect([resource.status(), (resource.error() as any).code, resource.hasValue()]).toEqual([
      'error',
      'invalid-key',
      false,
    ]);
    expect(() => resource.value()).toThrow();
    key.set('throw');
    await stable();
    expect(resource.error()).toBeInstanceOf(TypeError);
    key.set(1);
    await stable();
    expect([resource.status(), resource.error(), resource.value()]).toEqual([
      'resolved',
      undefined,
      undefined,
    ]);
  });
});
