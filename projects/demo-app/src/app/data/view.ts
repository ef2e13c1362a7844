import { Query } from 'ngx-indexed-db';
import { Todo } from './todo';
import { TodoIndexes } from './todo-database';

export const FILTERS = ['all', 'open', 'done', 'overdue'] as const;
export type Filter = (typeof FILTERS)[number];

export const SORTS = {
  newest: 'Newest',
  state: 'Due date',
  priority: 'Priority',
  title: 'A to Z',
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

type TodoQuery = Query<Todo, string, TodoIndexes>;

/** A query, and the code that builds it, for the panel that shows it. */
export interface Chain {
  readonly query: Query<Todo, unknown, TodoIndexes>;
  readonly code: string[];
}

/** The sort order picks the index to walk, and a condition on another index is an `$and`. */
export function chainFor(q: TodoQuery, view: View, today: string): Chain {
  const { filter, tag, search, sort } = view;
  let query: Chain['query'] = sort === 'newest' ? q.$desc() : q.$index(sort);
  const code = [sort === 'newest' ? '.$desc()' : `.$index(${quote(sort)})`];

  if (filter !== 'all') {
    const state = stateChain(q, filter, today);
    query = sort === 'state' ? state.query : query.$and(state.query);
    if (sort === 'state') code.push(...state.code);
    else code.push(`.$and(q.$index("state")\n${state.code.join('\n')})`);
  }
  if (tag) {
    query = query.$and(q.$index('tags').$eq(tag));
    code.push(`.$and(q.$index("tags")\n.$eq(${quote(tag)}))`);
  }
  if (search) {
    query = query.$search('words', search);
    code.push(`.$search("words", ${quote(search)})`);
  }
  return { query, code };
}

function stateChain(q: TodoQuery, filter: Exclude<Filter, 'all'>, today: string): Chain {
  const done = filter === 'done';
  const query = q.$index('state').$startsWith([done]);
  const code = [`.$startsWith([${done}])`];
  if (filter !== 'overdue') return { query, code };
  return {
    query: query.$lt([false, false, today]),
    code: [...code, `.$lt([false, false, ${quote(today)}])`],
  };
}

function quote(text: string): string {
  return JSON.stringify(text);
}
