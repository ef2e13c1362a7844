import { Query, QueryOf } from 'ngx-indexed-db';
import { fold, Row } from './todo';
import { TodoIndexes } from './todo-database';

export const FILTERS = ['all', 'open', 'done', 'overdue'] as const;
export type Filter = (typeof FILTERS)[number];

export const SORTS = {
  newest: 'Newest',
  due: 'Due date',
  priority: 'Priority',
  titleKey: 'A to Z',
};
export type Sort = keyof typeof SORTS;

/** What the list is asked to show. */
export interface View {
  readonly filter: Filter;
  readonly tag: string;
  readonly search: string;
  readonly sort: Sort;
}

export const DEFAULT_VIEW: View = { filter: 'all', tag: '', search: '', sort: 'newest' };

export type TodoQuery = Query<Row, number | string | TodoIndexes['statusDue'], TodoIndexes>;

/** A query, and the code that builds it, for the panel that shows it. */
export interface Chain {
  readonly query: TodoQuery;
  readonly code: string[];
}

/** The sort order picks the index to walk, and each condition is an `$and` on an index of its own. */
export function chainFor(empty: TodoQuery, view: View, today: string): Chain {
  const { filter, tag, sort } = view;
  const search = fold(view.search);
  let query: TodoQuery = sort === 'newest' ? empty.$desc() : empty.$index(sort);
  const code = [sort === 'newest' ? '.$desc()' : `.$index(${quote(sort)})`];
  const and = (condition: QueryOf<Row>, index: keyof TodoIndexes, ...steps: string[]): void => {
    query = query.$and(condition);
    code.push(`.$and(q.$index(${quote(index)})${steps.map((step) => `\n${step}`).join('')})`);
  };

  if (filter === 'overdue') {
    const overdue = empty.$index('statusDue').$startsWith(['open']).$lt(['open', today]);
    and(overdue, 'statusDue', '.$startsWith(["open"])', `.$lt(["open", ${quote(today)}])`);
  } else if (filter !== 'all') {
    and(empty.$index('status').$eq(filter), 'status', `.$eq(${quote(filter)})`);
  }
  if (tag) and(empty.$index('tags').$eq(tag), 'tags', `.$eq(${quote(tag)})`);
  if (search) {
    and(empty.$index('titleKey').$startsWith(search), 'titleKey', `.$startsWith(${quote(search)})`);
  }
  return { query, code };
}

function quote(text: string): string {
  return JSON.stringify(text);
}
