import { TestBed } from '@angular/core/testing';
import { provideIndexedDB } from 'ngx-indexed-db';
import { IndexedDBTestingController, provideIndexedDBTesting } from 'ngx-indexed-db/testing';
import { App } from './app';
import { EMPTY_DRAFT } from './data/todo';
import { todoDatabase } from './data/todo-database';
import { idOfCounted } from './data/todo-id';

describe('the to-do app', () => {
  let database: IndexedDBTestingController;
  beforeEach(() => {
    TestBed.configureTestingModule({
      providers: [provideIndexedDB(todoDatabase), provideIndexedDBTesting()],
    });
    database = TestBed.inject(IndexedDBTestingController);
  });

  async function render() {
    const fixture = TestBed.createComponent(App);
    await fixture.whenStable();
    const page: HTMLElement = fixture.nativeElement;
    const field = page.querySelector<HTMLInputElement>('[name=title]')!;
    return {
      page,
      field,
      titles: () =>
        [...page.querySelectorAll('app-todo-item label')].map((label) => label.textContent),
      async click(selector: string) {
        page.querySelector<HTMLElement>(selector)!.click();
        await fixture.whenStable();
      },
      async add(title: string, times = 1) {
        field.value = title;
        for (let i = 0; i < times; i++) field.form!.requestSubmit();
        await fixture.whenStable();
      },
    };
  }

  it('adds a to-do once, however often Enter is pressed, and none without a title', async () => {
    const { page, field, add, titles } = await render();
    expect(page.textContent).toContain('No to-dos yet');
    await add('  ');
    expect(page.textContent).toContain('Give the to-do a title');
    await add('Water the plants', 2);
    expect([titles(), field.value]).toEqual([['Water the plants'], '']);
  });

  it('brings the rows of version 1 up to date', async () => {
    await database.startAtVersion(1, {
      todos: [{ title: 'Call the Bank', description: 'Before noon' }],
    });
    expect((await render()).titles()).toEqual(['Call the Bank']);
    expect(await database.dump('todos')).toEqual([
      {
        id: idOfCounted(1, 'Call the Bank'),
        title: 'Call the Bank',
        description: 'Before noon',
        done: false,
        due: null,
        priority: 2,
        tags: [],
      },
    ]);
  });

  it('shows a due date that is none as it stands', async () => {
    const todo = { ...EMPTY_DRAFT, title: 'Paint the fence', done: false };
    await database.seed('todos', [
      { ...todo, id: 'a', due: '2999-03-04' },
      { ...todo, id: 'b', due: 'soon' },
    ]);
    expect((await render()).page.textContent).toMatch(/Due soon.*Due 4 Mar 2999/s);
  });

  it('keeps what was typed when the disk is full', async () => {
    const { page, field, add, titles } = await render();
    database.failNext('commit', 'quota');
    await add('Renew the passport');
    expect(page.querySelector('[role=alert]')?.textContent).toContain('Storage is full');
    expect([titles(), field.value]).toEqual([[], 'Renew the passport']);
  });

  it('takes a tick back when it could not be saved', async () => {
    const { page, add, click } = await render();
    await add('Pay rent');
    database.failNext('write');
    await click('[type=checkbox]');
    expect(page.querySelector<HTMLInputElement>('[type=checkbox]')!.checked).toBeFalse();
    expect(page.textContent).toContain('was not saved');
  });

  it('keeps an undo on offer when it fails', async () => {
    const { add, click, titles } = await render();
    await add('Pay rent');
    await click('[aria-label="Remove Pay rent"]');
    database.failNext('commit', 'quota');
    await click('app-notice-bar button');
    expect(titles()).toEqual([]);
    await click('app-notice-bar button');
    expect(titles()).toEqual(['Pay rent']);
  });
});
