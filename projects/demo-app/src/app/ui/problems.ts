import { IndexedDBError } from 'ngx-indexed-db';
import { SyncError } from 'ngx-indexed-db/sync';

export const PROBLEMS: Partial<Record<string, string>> = {
  outdated: 'A newer version of this app is open in another tab. Reload to go on.',
  blocked: 'Another tab is holding up an update. Close the other tabs of this app.',
  unavailable: 'This browser does not let the app store anything. Check its privacy settings.',
  quota: 'Storage is full, so the last change was not saved. Free some space and try again.',
};

/** A failure in words for the person at the keyboard. */
export function explain(error: unknown): string {
  if (error instanceof SyncError) return `Could not sync. ${error.message}`;
  const { code, message } = error as Partial<IndexedDBError>;
  if (code === 'invalid-backup' && message) return message;
  return PROBLEMS[code ?? ''] ?? 'The last change was not saved. Please try again.';
}
