import { connection } from 'ngx-indexed-db';
import { EMPTY_DRAFT, indexed, Priority, Row, Status } from './todo';

export interface TodoIndexes {
  status: Status;
  titleKey: string;
  due: string;
  priority: Priority;
  tags: string;
  statusDue: [Status, string];
}

interface TodoSchema {
  todos: { key: number; value: Row; indexes: TodoIndexes };
}

export const todoDatabase = connection<TodoSchema>('todos')
  .upgradeDatabase(1, (_event, db) => {
    db.createObjectStore('todos', { keyPath: 'id', autoIncrement: true });
  })
  // Rows of version 1 have a title and a description, and nothing else.
  .upgradeDatabase(2, (_event, _db, _tx, migration) => {
    const todos = migration.store('todos');
    return todos.updateWhere(todos.query(), (old) =>
      indexed({ ...EMPTY_DRAFT, ...old, status: 'open' }),
    );
  })
  .upgradeDatabase(3, (_event, _db, tx) => {
    const todos = tx.objectStore('todos');
    for (const field of ['status', 'titleKey', 'due', 'priority']) todos.createIndex(field, field);
    todos.createIndex('tags', 'tags', { multiEntry: true });
    todos.createIndex('statusDue', ['status', 'due']);
  });
