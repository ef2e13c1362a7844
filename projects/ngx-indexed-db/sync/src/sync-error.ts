import { IndexedDBError } from 'ngx-indexed-db/core';
import { SyncStatus } from './sync';

/**
 * Why sync has stopped. Where the local database is at fault, `code` and `cause` tell how. A
 * backend of your own throws one to choose the status.
 *
 * @example
 * ```ts
 * const response = await fetch('/api/sync/pull');
 * if (response.status === 401) throw new SyncError('unauthorized', 'Log in again.');
 * ```
 */
export class SyncError extends IndexedDBError {
  override readonly name: string = 'SyncError';

  /** Makes one for a backend to throw. */
  constructor(
    /** The status that it leaves sync in. */
    readonly status: Exclude<SyncStatus, 'syncing' | 'synced'>,
    message: string,
    options: ErrorOptions = {},
  ) {
    const own = status === 'failed' ? 'unknown' : status === 'outdated' ? status : 'unavailable';
    super(options.cause instanceof IndexedDBError ? options.cause.code : own, message, options);
  }
}

/** A refused login, from a backend that can tell when another try would be harmless. */
export class LoginError extends SyncError {
  constructor(
    message: string,
    readonly mayTryAgain: () => Promise<boolean> | boolean,
  ) {
    super('unauthorized', message);
  }
}

export function toSyncError(cause: unknown): SyncError {
  if (cause instanceof SyncError) return cause;
  const outdated = cause instanceof IndexedDBError && cause.code === 'outdated';
  return new SyncError(outdated ? 'outdated' : 'failed', messageOf(cause), { cause });
}

export function messageOf(error: unknown): string {
  return String((error as Partial<Error> | undefined)?.message ?? error);
}

export function badUse(message: string): IndexedDBError {
  return new IndexedDBError('invalid-argument', message);
}
