import { TestBed } from '@angular/core/testing';
import { injectIndexedDB, provideIndexedDB } from 'ngx-indexed-db';
import { IndexedDBTestingController, provideIndexedDBTesting } from 'ngx-indexed-db/testing';
import { lastValueFrom } from 'rxjs';
import { App } from './app';
import { appDatabase } from './app-database';

describe('the test kit under Vitest and jsdom', () => {
  let kit: IndexedDBTestingController;
  const notes = () =>
    TestBed.runInInjectionContext(() => injectIndexedDB(appDatabase)).store('notes');
  beforeEach(() => {
    TestBed.configureTestingModule({
      providers: [provideIndexedDB(appDatabase), provideIndexedDBTesting()],
    });
    kit = TestBed.inject(IndexedDBTestingController);
  });
  afterEach(() => vi.useRealTimers());

  it('shows seeded and added rows', async () => {
    await kit.seed('notes', [{ text: 'seeded' }]);
    const fixture = TestBed.createComponent(App);
    await fixture.whenStable();
    fixture.nativeElement.querySelector('button').click();
    await fixture.whenStable();
    expect(fixture.nativeElement.textContent).toMatch(/1 seeded\s*2 hello/);
  });

  it('reports faults and bad rows by their codes', async () => {
    kit.failNext('commit', 'quota');
    await expect(lastValueFrom(notes().insert({ text: 'a' }))).rejects.toMatchObject({
      code: 'quota',
    });
    await expect(
      lastValueFrom(
        notes().insert([
          { id: 1, text: 'a' },
          { id: 1, text: 'b' },
        ]),
      ),
    ).rejects.toMatchObject({ code: 'constraint', position: 1 });
    await expect(lastValueFrom(notes().insert({ text: (() => 1) as never }))).rejects.toMatchObject(
      { code: 'not-cloneable' },
    );
    expect(await kit.dump('notes')).toEqual([]);
  });

  it('works with fake timers that advance by themselves', async () => {
    vi.useFakeTimers({ shouldAdvanceTime: true });
    expect(await lastValueFrom(notes().insert({ text: 'a' }))).toBe(1);
  });
});
