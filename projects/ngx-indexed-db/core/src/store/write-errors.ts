import { fromNative, IndexedDBError, isNative, unreadableFile } from '../errors';
import { valueAt } from '../query/key-path';
import { IndexShape } from '../transaction/store-context';
import { holdsOpaque } from './holds-opaque';
import { explainCloneError } from './snapshot';

/** Says why the browser refused a row. Some browsers leave that to be worked out from the row. */
export function explainWriteError(
  error: unknown,
  method: 'add' | 'put',
  row: unknown,
  indexes: readonly IndexShape[],
): unknown {
  if (!isNative(error) || error.name === 'DataCloneError') return explainCloneError(error, row);
  if (error.name === 'ConstraintError') return explainClash(error, method, row, indexes);
  const explained = fromNative(error);
  return error.name === 'UnknownError' && explained.code === 'unknown' && holdsOpaque(row)
    ? unreadableFile(error)
    : explained;
}

function explainClash(
  cause: DOMException,
  method: 'add' | 'put',
  row: unknown,
  indexes: readonly IndexShape[],
): IndexedDBError {
  const suspects = indexes.filter(
    ({ unique, keyPath, keysOf }) => unique && (keysOf ?? valueAt(row, keyPath)) !== undefined,
  );
  const named = suspects.filter(({ name }) => cause.message.includes(`'${name}'`));
  if (!suspects.length || cause.message.startsWith('Key already')) return fromNative(cause);
  const names = (named.length ? named : suspects).map(({ name }) => `"${name}"`).join(' or ');
  const orKey = method === 'add' && !named.length ? ', or the same key' : '';
  return new IndexedDBError(
    'constraint',
    `Another row has the same value in the unique index ${names}${orKey}. Change one of them.`,
    { cause },
  );
}
