// Compiled against the built package, and never run.
import { expectTypeOf } from 'expect-type';
import {
  computedIndex,
  connection,
  droppedIndex,
  foldText,
  IndexedDBService,
  injectIndexedDB,
  KeyCount,
  ObjectStore,
  Query,
  searchIndex,
} from 'ngx-indexed-db';
import { Observable } from 'rxjs';

interface Todo {
  id: string;
  title: string;
  notes?: string;
  done: boolean;
  due: Date | null;
  tags: string[];
}
interface AppSchema {
  lists: { key: number; value: { id: number; name: string } };
  todos: {
    key: string;
    value: Todo;
    indexes: {
      done: boolean;
      due: Date | null;
      title: string;
      tags: string;
      both: [boolean, string];
      state: 'open' | 'closed';
    };
  };
}

const definition = connection<AppSchema>('app').with(
  computedIndex(2, 'todos', 'done', (todo) => {
    expectTypeOf(todo).toEqualTypeOf<Todo>();
    return todo.done;
  }),
  computedIndex(2, 'todos', 'due', (todo) => todo.due),
  computedIndex(2, 'todos', 'title', (todo) => foldText(todo.title), { unique: true }),
  computedIndex(2, 'todos', 'title', (todo) => todo.notes),
  computedIndex(2, 'todos', 'tags', (todo) => todo.tags.map(foldText), { multiEntry: true }),
  computedIndex(2, 'todos', 'tags', (todo) => [todo.title, todo.notes], { multiEntry: true }),
  computedIndex(2, 'todos', 'both', (todo) => [todo.done, todo.title]),
  computedIndex(2, 'todos', 'state', (todo) => (todo.done ? 'closed' : 'open')),
  searchIndex(3, 'todos', 'text', (todo) => [todo.title, todo.notes]),
  searchIndex(3, 'lists', 'text', (list) => list.name),
  droppedIndex(4, 'todos', 'no longer in the schema'),
);
// @ts-expect-error an index that the schema does not list
definition.with(computedIndex(2, 'todos', 'dnoe', (todo) => todo.done));
// @ts-expect-error a wrong key type
definition.with(computedIndex(2, 'todos', 'done', (todo) => todo.title));
// @ts-expect-error a list without multiEntry
definition.with(computedIndex(2, 'todos', 'tags', (todo) => todo.tags));
// @ts-expect-error a search of what is no text
definition.with(searchIndex(3, 'todos', 'text', (todo) => todo.done));
// @ts-expect-error a wrong store
definition.with(droppedIndex(4, 'todo', 'done'));

connection('untyped').with(
  computedIndex(1, 'todos', 'done', (todo: Todo) => todo.done),
  computedIndex(1, 'todos', 'both', (todo: Todo) => [todo.due, todo.done]),
  computedIndex(1, 'todos', 'tags', (todo: Todo) => todo.tags, { multiEntry: true }),
  searchIndex(1, 'todos', 'text', (todo: Todo) => todo.title),
  droppedIndex(2, 'todos', 'old'),
);

export function withSchema() {
  const db = injectIndexedDB(definition);
  const todos = db.store('todos');
  const query = todos.query();

  todos.getAll(query.$index('done').$eq(false).$search('text', 'milk'));
  todos.getAll(query.$index('due').$eq(null));
  todos.getAll(query.$index('due').$in([null, new Date()]));
  todos.getAll(query.$index('both').$startsWith([false]));
  todos.eachBy('done', { beginKey: true });
  expectTypeOf(todos.findBy('done', true)).toEqualTypeOf<Observable<Todo | undefined>>();
  expectTypeOf(todos.countByKey(query.$index('done'))).toEqualTypeOf<
    Observable<KeyCount<boolean>[]>
  >();
  expectTypeOf(todos.watchCountByKey(query.$index('due'))).toEqualTypeOf<
    Observable<KeyCount<Date | null>[]>
  >();
  expectTypeOf(todos.countByKey(query.$index('tags'))).toEqualTypeOf<
    Observable<KeyCount<string>[]>
  >();
  db.openStore('todos', (store: ObjectStore<Todo>) => store.count());
  const kept: Query<Todo> = query.$index('done').$eq(true);
  todos.count(kept);

  // @ts-expect-error this index has no null
  query.$index('done').$eq(null);
  // @ts-expect-error this index has no boolean
  todos.findBy('title', true);
  // @ts-expect-error a store with no index has no boolean key
  db.store('lists').query().$eq(true);
  // @ts-expect-error a wrong part of a compound key
  query.$index('both').$startsWith(['a']);
}

export function withoutSchema(db: IndexedDBService) {
  const todos = db.store<Todo>('todos');
  const query = todos.query().$index('any');

  query.$eq(false).$ne(null).$lt(true).$lte(true).$gt(null).$gte(false).$between(null, true);
  query
    .$in([null, [true, 1]])
    .$notIn([false])
    .$startsWith([false, null]);
  todos.findBy('any', null);
  todos.eachBy('any', { beginKey: false, endKey: [true] });
  expectTypeOf(query.$eq(false)).toEqualTypeOf<Query<Todo>>();
  expectTypeOf(todos.countByKey(query)).toEqualTypeOf<Observable<KeyCount[]>>();
  expectTypeOf(todos.countByKey<boolean>(query)).toEqualTypeOf<Observable<KeyCount<boolean>[]>>();

  // @ts-expect-error a primary key is never a boolean
  todos.find(true);
  // @ts-expect-error no key at all
  query.$eq(undefined);
}
