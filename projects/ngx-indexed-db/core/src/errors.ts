/**
 * What went wrong, as a value to branch on.
 *
 * @example
 * ```ts
 * const advice: Partial<Record<IndexedDBErrorCode, string>> = {
 *   quota: 'Free some space on this device.',
 *   outdated: 'Reload the page.',
 * };
 * ```
 */
export type IndexedDBErrorCode =
  | 'constraint'
  | 'invalid-key'
  | 'not-cloneable'
  | 'not-found'
  | 'invalid-argument'
  | 'read-only'
  | 'transaction-ended'
  | 'aborted'
  | 'timeout'
  | 'quota'
  | 'migration'
  | 'blocked'
  | 'outdated'
  | 'connection-lost'
  | 'unavailable'
  | 'invalid-backup'
  | 'unknown';

/**
 * Where an {@link IndexedDBError} happened, and why.
 *
 * @example
 * ```ts
 * people.insert([ada, ada]).subscribe({
 *   error: ({ store, position }: IndexedDBError) => console.log(store, position), // people 1
 * });
 * ```
 */
export interface IndexedDBErrorDetails {
  /** The browser's own error, or what made a migration fail. */
  readonly cause?: unknown;
  /** The database's name. */
  readonly database?: string;
  /** The store's name. */
  readonly store?: string;
  /** The place of the failed entry in a bulk call, from 0. */
  readonly position?: number;
  /** The migration that failed. */
  readonly version?: number;
}

/**
 * Every failure that the library reports. An error thrown by your own function is not wrapped in
 * one, except in a migration or a computed or search index, where it becomes the `cause`.
 *
 * @example
 * ```ts
 * people.insert(ada).subscribe({
 *   error: (error: unknown) => {
 *     if (!(error instanceof IndexedDBError) || error.code !== 'constraint') throw error;
 *     console.log('Ada is there already.');
 *   },
 * });
 * ```
 */
export class IndexedDBError extends Error {
  override readonly name: string = 'IndexedDBError';
  /** What went wrong. */
  readonly code: IndexedDBErrorCode;
  /** The database's name. */
  declare readonly database?: string;
  /** The store's name. */
  declare readonly store?: string;
  /** The place of the failed entry in a bulk call, from 0. */
  declare readonly position?: number;
  /** The migration that failed. */
  declare readonly version?: number;

  /** Makes one, as for a stub in a test. */
  constructor(code: IndexedDBErrorCode, message: string, details: IndexedDBErrorDetails = {}) {
    super(message);
    this.code = code;
    Object.assign(this, details);
  }
}

export const VALID_KEYS = 'A key is a number, a string, a Date, binary data or an array of keys.';

const ADVICE = {
  constraint: 'The key exists already. Use another, or upsert().',
  'invalid-key': `A key is missing or not valid. ${VALID_KEYS}`,
  'read-only': "Cannot write in a read-only transaction. Open the store as 'readwrite'.",
  'transaction-ended':
    'The store was used after its transaction. Return the Observable or Promise from the callback.',
  aborted: 'The transaction was rolled back.',
  quota: 'Storage is full. Free some space and try again.',
  blocked: 'Another connection holds the database. Close other tabs of this site and try again.',
  outdated: 'The stored database is newer than this code. Reload the page.',
  'connection-lost': 'The browser dropped the connection. Try again.',
  unavailable: 'IndexedDB is missing or blocked here. Check the storage settings of the browser.',
  unknown: 'The browser refused a request. See the cause.',
};

const NATIVE_CODES: Partial<Record<string, keyof typeof ADVICE>> = {
  ConstraintError: 'constraint',
  DataError: 'invalid-key',
  ReadOnlyError: 'read-only',
  TransactionInactiveError: 'transaction-ended',
  AbortError: 'aborted',
  QuotaExceededError: 'quota',
  VersionError: 'outdated',
  SecurityError: 'unavailable',
};

/** An error whose code says it all. */
export function standardError(code: keyof typeof ADVICE, cause?: unknown): IndexedDBError {
  return new IndexedDBError(code, ADVICE[code], { cause });
}

/** For a row whose Blob or File the browser could not copy. */
export function unreadableFile(cause: unknown): IndexedDBError {
  return new IndexedDBError(
    'not-cloneable',
    'Cannot store a File or Blob that can no longer be read. It may have left the disk, or changed.',
    { cause },
  );
}

/** Browsers use one name for unrelated faults, so the message and the kind of request count too. */
export function fromNative(cause: Error, reading?: boolean): IndexedDBError {
  const { name, message } = cause;
  const vague = name === 'UnknownError';
  if (vague && /connection|server|lost/i.test(message)) {
    return standardError('connection-lost', cause);
  }
  if (name === 'NotReadableError' || (vague && reading)) {
    return new IndexedDBError(
      'unknown',
      'A stored row cannot be read: its file may be gone. Delete the row. getAllKeys() lists its key, for which find() fails.',
      { cause },
    );
  }
  if (vague && /too large/i.test(message)) {
    return new IndexedDBError(
      'not-cloneable',
      "The row or one of its keys is too large for the browser's size limit. Store it in parts.",
      { cause },
    );
  }
  return (vague || name === 'DataError') && /blob/i.test(message)
    ? unreadableFile(cause)
    : standardError(NATIVE_CODES[name] ?? 'unknown', cause);
}

export function isNative(error: unknown): error is DOMException {
  return error instanceof DOMException || typeOf(error) === 'DOMException';
}

const transient = new WeakSet<object>();

/**
 * Marks a failure that is no fault of the work, such as a frozen page, so that the work may be
 * tried again.
 */
export function asTransient<T>(error: T): T {
  transient.add(error as object);
  return error;
}

export function isTransient(error: unknown): boolean {
  return transient.has(error as object);
}

/** Says what `what` must be, and names the value that it was. */
export function invalidArgument(what: string, expected: string, value: unknown): IndexedDBError {
  return new IndexedDBError(
    'invalid-argument',
    `${what} must be ${expected}, not ${describe(value)}.`,
  );
}

export function requireInteger(what: string, value: unknown, least: number): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= least) return value;
  throw invalidArgument(what, `a whole number from ${least}`, value);
}

export function requireFunction(what: string, value: unknown): void {
  if (typeof value !== 'function') throw invalidArgument(what, 'a function', value);
}

/** The names without those of the stores that features keep for themselves. */
export function visible(names: DOMStringList): string[] {
  return Array.from(names).filter((name) => !name.startsWith('$ngx:'));
}

/** Throws `not-found`, listing the names that exist, unless `name` is one. */
export function requireName(kind: 'store' | 'index', name: string, names: DOMStringList): void {
  if (!names.contains(name)) throw unknownName(kind, name, names);
}

/** The `not-found` error for a name, with those that exist. */
export function unknownName(
  kind: 'store' | 'index',
  name: string,
  names: DOMStringList,
): IndexedDBError {
  const known = visible(names).map(describe).join(', ') || 'none';
  return new IndexedDBError('not-found', `No ${kind} is named ${describe(name)}. Known: ${known}.`);
}

/** Objects go by their type alone, as they may be rows. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return `"${value}"`;
  return Object(value) === value ? `a value of type ${typeOf(value)}` : String(value);
}

/** The built-in type's name. Unlike `instanceof`, it holds across frames and in jsdom. */
export function typeOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function hasCode(error: unknown, code: IndexedDBErrorCode): error is IndexedDBError {
  return error instanceof IndexedDBError && error.code === code;
}

/** Carries a caller's error past `toError`, which would take a DOMException for IndexedDB's. */
export class CallerError extends Error {}

/** Wraps a caller's function that runs inside an operation, so that its errors stay its own. */
export function guard<Args extends unknown[], Result>(
  fn: (...args: Args) => Result,
): (...args: Args) => Result {
  return (...args) => {
    try {
      return fn(...args);
    } catch (cause) {
      throw new CallerError('', { cause });
    }
  };
}

/**
 * The one place where a native error becomes ours. Details may be added on the way up; naming the
 * database makes the error final.
 */
export function toError(thrown: unknown, details: IndexedDBErrorDetails): unknown {
  if (thrown instanceof CallerError) return details.database ? thrown.cause : thrown;
  const error = isNative(thrown) ? fromNative(thrown) : thrown;
  if (!(error instanceof IndexedDBError) || error.database) return error;

  const { database, store, position } = Object.assign({}, error, details);
  const place = Object.entries({ database, store, position })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name} ${describe(value)}`);
  const message = database ? `${error.message} (${place.join(', ')})` : error.message;
  return new IndexedDBError(error.code, message, Object.assign({}, error, details));
}
