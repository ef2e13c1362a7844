import { IndexedDBError, typeOf } from '../../errors';
import { Key } from '../../query/keys';
import { StoreRules } from '../../transaction/store-rules';
import { Slots } from './reserved-field';

/** What a `$search` asks of its index. */
export interface Search {
  /** Each of these has to start some key of a row. */
  readonly prefixes: readonly string[];
  /** Where that does not say it all, what tests a row. */
  readonly confirm?: (row: unknown) => boolean;
}

/** An index whose keys a function gives. */
export interface DerivedIndex {
  readonly name: string;
  readonly version: number;
  readonly slot: string;
  readonly unique: boolean;
  readonly multiEntry: boolean;
  /** What the row's slot is to hold, or `undefined` to leave the row out. */
  compute(row: object): Key | undefined;
  /** Only a search index has this. */
  search?(text: string): Search;
}

/** The latest word on one name: an index, or none if that was dropped. */
export interface Declaration {
  readonly version: number;
  readonly index?: DerivedIndex;
}

export interface DerivedRules extends StoreRules {
  readonly declarations?: ReadonlyMap<string, Declaration>;
}

/** The indexes that a store is to have. */
export function indexesOf({ declarations }: DerivedRules): DerivedIndex[] {
  return [...(declarations?.values() ?? [])].flatMap(({ index }) => index ?? []);
}

export function requirePlain([{ name }]: readonly DerivedIndex[], row: unknown): void {
  if (typeOf(row) === 'Object') return;
  const message = `The index "${name}" needs rows that are plain objects, not of type ${typeOf(row)}.`;
  throw new IndexedDBError('invalid-argument', message);
}

export function computeSlots(indexes: readonly DerivedIndex[], row: unknown): Slots {
  requirePlain(indexes, row);
  const slots: Slots = {};
  for (const index of indexes) {
    const held = index.compute(row as object);
    if (held !== undefined) slots[index.slot] = held;
  }
  return slots;
}

/** Calls an index's function. A write may compute several, so a failure has to say which it was. */
export function callFor(name: string, fn: (row: never) => unknown, row: unknown): unknown {
  try {
    return fn(row as never);
  } catch (cause) {
    const message = `The function of the index "${name}" threw. See the cause.`;
    throw new IndexedDBError('invalid-argument', message, { cause });
  }
}
