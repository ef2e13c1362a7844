import { computedIndex, connection, foldText, searchIndex } from 'ngx-indexed-db';
import { syncedStores } from 'ngx-indexed-db/sync';
import { addFields, addIndexes, createStore, makeRowsPlain } from './migrations';
import { Priority, Todo } from './todo';
import { newId } from './todo-id';

/** The key of each index. Every index slows every write, so `state` does three jobs. */
export interface TodoIndexes {
  /** Open before done, then by date, with the undated last. It filters, sorts and counts. */
  state: [done: boolean, undated: boolean, due: string | null];
  title: string;
  priority: Priority;
  tags: string;
}

/** The stores of the newest version. */
export interface TodoSchema {
  todos: { key: string; value: Todo; indexes: TodoIndexes; generated: 'id' };
}

/** The application's database. */
export const todoDatabase = connection<TodoSchema>('todos')
  .upgradeDatabase(1, createStore)
  .upgradeDatabase(2, addFields)
  .upgradeDatabase(3, addIndexes)
  .upgradeDatabase(4, makeRowsPlain)
  .generateKeys('todos', newId)
  .with(
    computedIndex(4, 'todos', 'state', ({ done, due }): TodoIndexes['state'] => [
      done,
      due === null,
      due,
    ]),
    computedIndex(4, 'todos', 'title', ({ title }) => foldText(title)),
    searchIndex(4, 'todos', 'words', ({ title, description }) => [title, description]),
    syncedStores(5, ['todos']),
  );
