import { ApplicationRef } from '@angular/core';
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
    fixture.componentInstance.add('added');
    await fixture.whenStable();
    expect(fixture.nativeElement.textContent).toMatch(/added\s*seeded/);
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

  it('gives Blobs and Files back whole, also to a live query', async () => {
    const file = new File(['abc'], 'a.txt', { type: 'text/plain', lastModified: 5 });
    const text = { file, list: [new Blob(['de'])], map: new Map([[1, file]]) };
    const live: unknown[] = [];
    notes()
      .watchAll()
      .subscribe((rows) => live.splice(0, 1, ...rows));
    await lastValueFrom(notes().insert({ text: text as never }));
    await TestBed.inject(ApplicationRef).whenStable();
    const rows = [...(await kit.dump('notes')), ...live] as { text: typeof text }[];
    expect(rows.length).toBe(2);
    for (const { text: stored } of rows) {
      expect(stored.file).toMatchObject({ name: 'a.txt', type: 'text/plain', lastModified: 5 });
      expect([await stored.file.text(), await stored.list[0].text()]).toEqual(['abc', 'de']);
      expect(stored.map.get(1)).toBe(stored.file);
    }
  });

  it('works with fake timers that advance by themselves', async () => {
    vi.useFakeTimers({ shouldAdvanceTime: true });
    expect(await lastValueFrom(notes().insert({ text: 'a' }))).toBe(1);
  });
});
