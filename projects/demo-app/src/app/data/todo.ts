/** 1 is the highest, so that an index lists the urgent first. */
export type Priority = 1 | 2 | 3;

/** The names of the priorities, from the highest down. */
export const PRIORITIES = ['High', 'Normal', 'Low'] as const;

/** What a person types. */
export interface Draft {
  title: string;
  description: string;
  /** `YYYY-MM-DD`, or `null` for no date. */
  due: string | null;
  priority: Priority;
  tags: string[];
}

/** A row of the store. It holds nothing for the sake of an index. */
export interface Todo extends Draft {
  id: string;
  done: boolean;
}

/** What a new form shows. */
export const EMPTY_DRAFT: Draft = { title: '', description: '', due: null, priority: 2, tags: [] };

/** Whether a to-do is open, and was due before `today`. */
export function isOverdue({ done, due }: Pick<Todo, 'done' | 'due'>, today: string): boolean {
  return !done && due !== null && due < today;
}

/** The fields of `to` whose values are not those of `from`. */
export function changedFields<Fields extends object>(from: Fields, to: Fields): Partial<Fields> {
  return Object.fromEntries(
    Object.entries(to).filter(
      ([name, value]) => JSON.stringify(value) !== JSON.stringify(from[name as keyof Fields]),
    ),
  ) as Partial<Fields>;
}

/** A local date as `YYYY-MM-DD`. */
export function isoDate(date: Date): string {
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}
