export type Status = 'open' | 'done';

/** 1 is the highest, so that an index lists the urgent first. */
export type Priority = 1 | 2 | 3;

/** What a person types. */
export interface Draft {
  title: string;
  description: string;
  /** `YYYY-MM-DD`, or `NO_DATE`. */
  due: string;
  priority: Priority;
  tags: string[];
}

export interface Todo extends Draft {
  id: number;
  /** Text, because IndexedDB cannot index a boolean. */
  status: Status;
  /** The title in lower case, for sorting and for a case-blind search. */
  titleKey: string;
}

/** A to-do in the store, which gives a new one its id. */
export type Row = Omit<Todo, 'id'> & { id?: number };

/** Sorts after every date. With no value at all, the index would leave the to-do out. */
export const NO_DATE = 'none';

export const EMPTY_DRAFT: Draft = {
  title: '',
  description: '',
  due: NO_DATE,
  priority: 2,
  tags: [],
};

export function fold(text: string): string {
  // A final sigma is the one letter whose lower case depends on its place.
  return text.trim().normalize().toLowerCase().replaceAll('ς', 'σ');
}

/** A draft with the field that is derived from it. */
export function indexed<Fields extends Pick<Draft, 'title'>>(
  draft: Fields,
): Fields & Pick<Todo, 'titleKey'> {
  return { ...draft, titleKey: fold(draft.title) };
}

/** A local date as `YYYY-MM-DD`. */
export function isoDate(date: Date): string {
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}
