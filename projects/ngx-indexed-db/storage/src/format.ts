import { IndexedDBError } from 'ngx-indexed-db/core';

export const FORMAT = 'ngx-indexed-db backup';
export const FORMAT_VERSION = 1;

/** The most UTF-16 code units in a line: half of the longest string that V8 can hold. */
export const MAX_LINE_LENGTH = 2 ** 28;

/** The deepest nesting in a row. Serialising recurses, and has to stay clear of the stack's end. */
export const MAX_DEPTH = 500;

export interface StoreHeader {
  readonly name: string;
  readonly keyPath: string | string[] | null;
  readonly autoIncrement: boolean;
  readonly indexes: readonly Pick<IDBIndex, 'name' | 'keyPath' | 'unique' | 'multiEntry'>[];
}

/** The first line. */
export interface Header {
  readonly format: typeof FORMAT;
  readonly formatVersion: number;
  readonly database: string;
  readonly version: number;
  readonly stores: readonly StoreHeader[];
}

/** The last line. */
export interface Footer {
  readonly counts: Readonly<Record<string, number>>;
}

export function invalidBackup(problem: string, cause?: unknown): IndexedDBError {
  return new IndexedDBError('invalid-backup', `${problem} Nothing was imported.`, { cause });
}

export function invalidLine(line: number, problem: string, cause?: unknown): IndexedDBError {
  return invalidBackup(`The backup cannot be read: line ${line} ${problem}.`, cause);
}
