import { formatDate } from '@angular/common';
import { PRIORITIES, Todo } from '../data/todo';

/** One way in which two versions of a to-do differ, in words. */
export interface Difference {
  readonly field: string;
  readonly kept: string;
  readonly lost: string;
}

const FIELDS: Record<string, (todo: Todo) => string> = {
  Title: ({ title }) => title,
  Description: ({ description }) => description,
  'Due date': ({ due }) => (due ? formatDate(due, 'd MMM y', 'en') : ''),
  Priority: ({ priority }) => PRIORITIES[priority - 1],
  Tags: ({ tags }) => tags.join(', '),
  State: ({ done }) => (done ? 'Done' : 'Open'),
};

/** What tells two versions apart. `undefined` stands for a removed to-do. */
export function differences(kept: Todo | undefined, lost: Todo | undefined): Difference[] {
  if (!kept || !lost) {
    return [
      { field: 'Change', kept: kept ? 'Edited' : 'Removed', lost: lost ? 'Edited' : 'Removed' },
    ];
  }
  return Object.entries(FIELDS)
    .map(([field, show]) => ({ field, kept: show(kept), lost: show(lost) }))
    .filter((difference) => difference.kept !== difference.lost);
}
