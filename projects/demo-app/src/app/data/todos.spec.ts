import { TestBed } from '@angular/core/testing';
import { provideIndexedDB } from 'ngx-indexed-db';
import { IndexedDBTestingController, provideIndexedDBTesting } from 'ngx-indexed-db/testing';
import { lastValueFrom } from 'rxjs';
import { EMPTY_DRAFT, Todo } from './todo';
import { todoDatabase } from './todo-database';
import { Todos } from './todos';

describe('swapping one version of a to-do for another', () => {
  const kept: Todo = { ...EMPTY_DRAFT, id: 'a', title: 'Buy soy milk', done: false };
  const lost: Todo = { ...kept, title: 'Buy oat milk' };

  async function swap(stored: Todo | undefined, from: Todo | undefined, to: Todo | undefined) {
    TestBed.configureTestingModule({
      providers: [provideIndexedDB(todoDatabase), provideIndexedDBTesting()],
    });
    const todos = TestBed.inject(Todos);
    if (stored) await lastValueFrom(todos.restore([stored]));
    expect(await lastValueFrom(todos.swap('a', from, to))).toEqual(stored);
    return TestBed.inject(IndexedDBTestingController).dump('todos');
  }

  it('keeps what was changed in other fields since', async () => {
    expect(await swap({ ...kept, done: true }, kept, lost)).toEqual([{ ...lost, done: true }]);
  });

  it('brings back a to-do that was removed since', async () => {
    expect(await swap(undefined, kept, lost)).toEqual([lost]);
  });

  it('removes the to-do if the other version is a removal', async () => {
    expect(await swap(kept, kept, undefined)).toEqual([]);
  });
});
