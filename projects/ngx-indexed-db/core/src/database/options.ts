import { invalidArgument, requireFunction } from '../errors';

/**
 * The options that a database takes with and without Angular.
 *
 * @example
 * ```ts
 * provideIndexedDB(appDatabase, { durability: 'strict', idleTimeout: 10_000 });
 * ```
 */
export interface DatabaseOptions {
  /** Takes failures that no subscriber is left to hear. Default: Angular's `ErrorHandler`, or `reportError`. */
  readonly onError?: (error: unknown) => void;
  /** How long opening or deleting may wait, not counting migrations, in ms. Default: 10,000. */
  readonly openTimeout?: number;
  /** How long a transaction may wait for its callback, in ms. Default: 5,000. */
  readonly idleTimeout?: number;
  /** Whether a commit waits for the disk (`'strict'`). Default: the browser's choice. */
  readonly durability?: IDBTransactionDurability;
}

export function checkOptions(options: DatabaseOptions): void {
  const { onError, durability = 'default' } = options;
  if (onError !== undefined) requireFunction('onError', onError);
  for (const name of ['openTimeout', 'idleTimeout'] as const) {
    const value = options[name];
    if (value !== undefined && !(typeof value === 'number' && value > 0)) {
      throw invalidArgument(name, 'a positive number', value);
    }
  }
  if (!['default', 'strict', 'relaxed'].includes(durability)) {
    throw invalidArgument('durability', 'default, strict or relaxed', durability);
  }
}
