import { IndexedDBError } from 'ngx-indexed-db/core';
import { messageOf, SyncError } from '../sync-error';

/** Failures that would meet any row, and may pass. */
const GENERAL = /^(quota|timeout|blocked|outdated|connection-lost|unavailable|migration)$/;

/**
 * Runs a transaction on some rows. If one of them makes it fail, as when a hook throws, it runs on each
 * half, until `blame` gets the row at fault and the others are done.
 */
export async function narrowDown<Item>(
  items: readonly Item[],
  work: (items: readonly Item[]) => Promise<unknown>,
  blame: (item: Item, reason: string) => Promise<unknown>,
): Promise<void> {
  try {
    await work(items);
  } catch (error) {
    if (!items.length || !isFaultOfRow(error)) throw error;
    if (items.length === 1) return void (await blame(items[0], messageOf(error)));
    const half = items.length >> 1;
    await narrowDown(items.slice(0, half), work, blame);
    await narrowDown(items.slice(half), work, blame);
  }
}

function isFaultOfRow(error: unknown): boolean {
  if (!(error instanceof IndexedDBError)) return true;
  if (error instanceof SyncError || GENERAL.test(error.code)) return false;
  // `abort()` in a hook gives the same code as a rollback by the browser.
  if (error.code === 'aborted') return error.message.startsWith('abort()');
  return (
    error.code !== 'unknown' || (error.cause as Error | undefined)?.name === 'NotReadableError'
  );
}
