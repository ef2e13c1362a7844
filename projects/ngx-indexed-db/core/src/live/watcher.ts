import { Key } from '../query/keys';
import { RowImage } from '../transaction/write-log';
import { Touched } from './touched';

/** A row as some commits left it. */
export interface RowState {
  readonly key: Key;
  readonly image: RowImage;
}

/** A live query, as the hub sees it. */
export interface Watcher {
  readonly stores: readonly string[];
  /** About how many rows a fresh read takes, or 0 if the answer cannot be patched. */
  readonly cost: number;
  readonly reading: boolean;
  /** How many fresh reads it has begun. */
  readonly reads: number;
  /** It has to read again. With `beforeReads`, a read under way is sure to see the change. */
  invalidate(touched: Touched, beforeReads?: boolean): void;
  /** Rows were written, and `patch` will bring them. */
  expect(touched: Touched): void;
  /** Takes all rows that some whole transactions wrote, each once. Without them, it reads again. */
  patch(rows: readonly RowState[] | undefined): void;
  /** Acts on what it has been told. */
  refresh(): void;
  /** Completes for good. */
  end(): void;
}
