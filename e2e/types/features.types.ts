// Compiled against the built package, and never run.
import { Resource, signal } from '@angular/core';
import { expectTypeOf } from 'expect-type';
import { injectIndexedDB, liveResource, provideIndexedDB } from 'ngx-indexed-db';
import {
  beforeWrite,
  connection,
  DatabaseOperations,
  IndexedDBStatus,
  ObjectStore,
  onWrite,
  openDatabase,
  RowChange,
} from 'ngx-indexed-db/core';
import { exportDatabase } from 'ngx-indexed-db/storage';
import { Observable } from 'rxjs';

interface Todo {
  id: string;
  list: number;
  title: string;
}
interface AppSchema {
  lists: { key: number; value: { id: number } };
  todos: { key: string; value: Todo; indexes: { list: number } };
}

const definition = connection<AppSchema>('app').with(
  beforeWrite('todos', (todo) => {
    expectTypeOf(todo).toEqualTypeOf<Todo>();
    return { ...todo, title: todo.title.trim() };
  }),
  onWrite('lists', ['todos'], (changes, todos) => {
    expectTypeOf(changes).toEqualTypeOf<RowChange<{ id: number }, number>[]>();
    const gone = changes.filter((change) => !change.after).map((change) => change.key);
    return todos.deleteWhere(todos.query().$index('list').$in(gone));
  }),
);
// @ts-expect-error a wrong store
definition.with(beforeWrite('todo', (todo) => todo));
// @ts-expect-error a wrong other store
definition.with(onWrite('lists', ['todo'], () => undefined));
// @ts-expect-error an async hook
definition.with(beforeWrite('todos', async (todo) => todo));
// @ts-expect-error a feature cannot be written by hand
definition.with({});

connection('untyped').with(
  beforeWrite('todos', (todo: Todo) => todo),
  onWrite('todos', ['log'], (changes: RowChange<Todo>[], log: ObjectStore<string>) =>
    log.insert(`${changes.length}`),
  ),
);

export function withoutAngular() {
  const db = openDatabase(definition, { name: 'other' });
  expectTypeOf(db.store('todos').find('a')).toEqualTypeOf<Observable<Todo | undefined>>();
  expectTypeOf(db.status$).toEqualTypeOf<Observable<IndexedDBStatus>>();
  exportDatabase(db, { stores: ['todos'] });
  // @ts-expect-error a wrong store
  exportDatabase(db, { stores: ['todo'] });
  const either: DatabaseOperations<AppSchema>[] = [db, injectIndexedDB(definition)];
  return either;
}

export function forEachUser() {
  provideIndexedDB(definition, { name: () => signal<string | undefined>('ada') });
  // @ts-expect-error a name that is no signal
  provideIndexedDB(definition, { name: 'ada' });
  const todos = liveResource(() => injectIndexedDB(definition).store('todos').watchAll(), {
    defaultValue: [],
    keepPrevious: false,
  });
  expectTypeOf(todos.reload()).toBeBoolean();
  const count = liveResource(() => injectIndexedDB(definition).store('todos').watchCount());
  if (count.hasValue()) expectTypeOf(count.value()).toEqualTypeOf<number>();
  return todos satisfies Resource<Todo[]>;
}
