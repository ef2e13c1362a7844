// The steps that build the database. Browsers have run them, so none may change what it does.
import { MigrationStep } from 'ngx-indexed-db';
import { Priority, Todo } from './todo';
import type { TodoSchema } from './todo-database';
import { idOfCounted } from './todo-id';

type Step = MigrationStep<TodoSchema>;

/** A row of versions 2 and 3. Those of version 1 have only the first three fields. */
interface CountedTodo {
  id: number;
  title: string;
  description: string;
  /** `YYYY-MM-DD`, or `'none'`. */
  due: string;
  priority: Priority;
  tags: string[];
  status: 'open' | 'done';
  titleKey: string;
}

/** Version 1. */
export const createStore: Step = (_event, db) => {
  db.createObjectStore('todos', { keyPath: 'id', autoIncrement: true });
};

/** Version 2. */
export const addFields: Step = (_event, _db, _tx, migration) => {
  const todos = migration.store<CountedTodo>('todos');
  const defaults: Partial<CountedTodo> = { description: '', due: 'none', priority: 2, tags: [] };
  return todos.updateWhere(todos.query(), (old) => ({
    ...defaults,
    ...old,
    status: 'open',
    titleKey: old.title.trim().normalize().toLowerCase().replaceAll('ς', 'σ'),
  }));
};

/** Version 3. */
export const addIndexes: Step = (_event, _db, tx) => {
  const todos = tx.objectStore('todos');
  for (const field of ['status', 'titleKey', 'due', 'priority']) todos.createIndex(field, field);
  todos.createIndex('tags', 'tags', { multiEntry: true });
  todos.createIndex('statusDue', ['status', 'due']);
};

/** Version 4: rows lose what they held for the indexes, and get ids that no other device gives out. */
export const makeRowsPlain: Step = (_event, _db, tx, migration) => {
  const todos = tx.objectStore('todos');
  for (const index of ['status', 'titleKey', 'due', 'statusDue']) todos.deleteIndex(index);
  return migration.rebuildStore(
    'todos',
    { keyPath: 'id' },
    ({ id, title, description, due, priority, tags, status }: CountedTodo): Todo => ({
      id: idOfCounted(id, title),
      title,
      description,
      due: due === 'none' ? null : due,
      priority,
      tags,
      done: status === 'done',
    }),
  );
};
