// Runs the files of docs/recipes.md, which tools/outside-app.js puts beside this one.
import { ApplicationRef } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { injectIndexedDB, liveResource, provideIndexedDB } from 'ngx-indexed-db';
import { firstValueFrom as run, Observable } from 'rxjs';
import { FindingsTable } from './findings-table';
import { deleteExpiredForecasts, findForecast } from './forecasts';
import { inspectionDatabase, InspectionDb } from './inspection-database';
import { watchCostliestFindings } from './join';
import { moveSite } from './move-site';
import { Photo } from './photo';
import { reportFinding } from './report-finding';
import { loadSite, saveSite, SiteModel } from './site-model';
import { TitleFilter } from './title-filter';
import { watchCostBySite, watchCountBySite } from './totals';

describe('the recipes', () => {
  const mill = { id: 'mill', name: 'Mill', address: { street: 'Weir Lane', city: 'Leeds' } };
  let db: InspectionDb;
  const stable = () => TestBed.inject(ApplicationRef).whenStable();
  const live = <T>(source: () => Observable<T>) =>
    TestBed.runInInjectionContext(() => liveResource(source));

  beforeEach(async () => {
    TestBed.configureTestingModule({ providers: [provideIndexedDB(inspectionDatabase)] });
    db = TestBed.runInInjectionContext(() => injectIndexedDB(inspectionDatabase));
    await run(db.store('sites').insert(mill));
    await run(
      db.store('findings').insert([
        { siteId: 'mill', title: 'Damp', cost: 10 },
        { siteId: 'gone', title: 'Crack', cost: 30 },
        { siteId: 'mill', title: 'Rot', cost: 20 },
      ]),
    );
  });
  afterEach(() => vi.restoreAllMocks());

  it('joins findings with their sites, and follows either store', async () => {
    const joined = live(() => watchCostliestFindings(db));
    const shown = () => joined.value()?.map(({ title, site }) => `${title} ${site?.name}`);
    await stable();
    expect(shown()).toEqual(['Crack undefined', 'Rot Mill', 'Damp Mill']);
    await run(db.store('sites').update('mill', { name: 'Barn' }));
    await stable();
    expect(shown()).toEqual(['Crack undefined', 'Rot Barn', 'Damp Barn']);
    await run(db.store('findings').delete(2));
    await stable();
    expect(shown()).toEqual(['Rot Barn', 'Damp Barn']);
  });

  it('shows a saved photo, and revokes each URL', async () => {
    const urls = new Map<string, Blob>();
    let made = 0;
    vi.spyOn(URL, 'createObjectURL').mockImplementation((blob) => {
      urls.set(`blob:${++made}`, blob as Blob);
      return `blob:${made}`;
    });
    vi.spyOn(URL, 'revokeObjectURL').mockImplementation((url) => void urls.delete(url));
    const fixture = TestBed.createComponent(Photo);
    fixture.componentRef.setInput('findingId', 1);
    await stable();
    for (const pixels of ['first', 'second']) {
      fixture.componentInstance.save(new Blob([pixels]));
      await stable();
      expect(await urls.get(fixture.nativeElement.querySelector('img').src)?.text()).toBe(pixels);
      expect(urls.size).toBe(1);
    }
    fixture.destroy();
    expect(urls.size).toBe(0);
  });

  it('pages a table in both directions, and starts again in another order', async () => {
    const more = Array.from({ length: 40 }, (_, i) => ({ title: `Z${10 + i}`, cost: 100 + i }));
    await run(db.store('findings').insert(more.map((row) => ({ ...row, siteId: 'mill' }))));
    const page: HTMLElement = TestBed.createComponent(FindingsTable).nativeElement;
    async function firstTitleAfter(...clicks: string[]) {
      const buttons = [...page.querySelectorAll('button')];
      for (const label of clicks) buttons.find((each) => each.textContent === label)!.click();
      await stable();
      return page.querySelector('td')?.textContent;
    }
    expect(await firstTitleAfter()).toBe('Crack');
    expect(await firstTitleAfter('Next', 'Next')).toBe('Z27');
    expect(await firstTitleAfter('Previous')).toBe('Crack');
    expect(await firstTitleAfter('Next')).toBe('Z27');
    expect(await firstTitleAfter('Cost')).toBe('Damp');
    expect(await firstTitleAfter('Cost')).toBe('Z49');
  });

  it('keeps counts and sums for each site', async () => {
    const counts = live(() => watchCountBySite(db));
    const costs = live(() => watchCostBySite(db));
    await stable();
    await run(db.store('findings').insert({ siteId: 'mill', title: 'Leak', cost: 5 }));
    await stable();
    expect(counts.value()).toEqual([
      { key: 'gone', count: 1 },
      { key: 'mill', count: 3 },
    ]);
    expect(Object.fromEntries(costs.value()!)).toEqual({ gone: 30, mill: 35 });
  });

  it('updates a nested field by a function, and not by a dotted name', async () => {
    const address = { street: 'Weir Lane', city: 'Oslo' };
    expect(await run(moveSite(db, 'mill', 'Oslo'))).toEqual({ ...mill, address });
    // @ts-expect-error A site has no such field.
    const dotted = await run(db.store('sites').update('mill', { 'address.city': 'York' }));
    expect(dotted).toEqual({ ...mill, address, 'address.city': 'York' });
    // @ts-expect-error The street is missing.
    db.store('sites').update('mill', { address: { city: 'York' } });
  });

  it('converts class instances on the way in and out', async () => {
    await run(saveSite(db, new SiteModel({ ...mill, id: 'barn', name: 'Barn' })));
    expect((await run(loadSite(db, 'barn')))?.label).toBe('Barn, Leeds');
    expect(await run(loadSite(db, 'none'))).toBeUndefined();
  });

  it('stores with firstValueFrom, and not with a bare await', async () => {
    await db.store('findings').insert({ siteId: 'mill', title: 'Lost', cost: 0 });
    expect(await reportFinding(db, 'mill', 'Leak')).toBe('Saved as finding 4.');
    expect(await run(db.store('findings').count())).toBe(4);
  });

  it('follows a signal that is read before the filter, and not one inside it', async () => {
    const { text, matches } = TestBed.inject(TitleFilter);
    const findings = db.store('findings');
    const inside = live(() =>
      findings.watchAll(findings.query().$filter(({ title }) => title.includes(text()))),
    );
    await stable();
    text.set('a');
    await stable();
    expect(matches.value()?.map(({ title }) => title)).toEqual(['Damp', 'Crack']);
    expect(inside.value()?.length).toBe(3);
  });

  it('hides and deletes expired rows', async () => {
    const forecasts = db.store('forecasts');
    await run(forecasts.insert({ text: 'Rain', expires: new Date(Date.now() - 1000) }, 'old'));
    await run(forecasts.insert({ text: 'Sun', expires: new Date(Date.now() + 1e6) }, 'new'));
    expect(await run(findForecast(db, 'old'))).toBeUndefined();
    expect(await run(findForecast(db, 'new'))).toBe('Sun');
    expect(await run(deleteExpiredForecasts(db))).toBe(1);
    expect(await run(forecasts.getAllKeys())).toEqual(['new']);
  });
});
