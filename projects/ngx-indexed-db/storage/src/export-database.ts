import {
  DatabaseOperations,
  DatabaseSchema,
  IndexedDBError,
  ObjectStore,
  StoreName,
  StoreRecord,
} from 'ngx-indexed-db/core';
import { lastValueFrom, Observable } from 'rxjs';
import { BackupProgress, backupTask, BackupTask, versionOf } from './backup-task';
import { Footer, FORMAT, FORMAT_VERSION, Header, MAX_LINE_LENGTH, StoreHeader } from './format';
import { batchesOf, indexesOf, isComputed } from './store-access';
import { encodeValue, checkAndListBlobs, tooLong, Uncarriable } from './value-codec';
import { patiently, readBytes } from './waiting';

/**
 * The options of {@link exportDatabase}.
 *
 * @example
 * ```ts
 * exportDatabase(db, { stores: ['people', 'notes'] }).subscribe((blob) => console.log(blob.size));
 * ```
 */
export interface ExportOptions<Name extends string = string> {
  /** The stores to export. Default: all. */
  readonly stores?: readonly Name[];
  /** Called after each batch of rows. */
  readonly onProgress?: (progress: BackupProgress) => void;
}

/** Text is handed to a Blob, and so leaves the heap, in pieces of about this length. */
const PIECE_LENGTH = 2 ** 18;

/**
 * Emits a backup file: one consistent snapshot, in JSON Lines. Writes wait while it is taken.
 *
 * @throws `not-cloneable` if a row holds what a backup cannot carry, such as a `CryptoKey`.
 * `unknown` if a row or its file cannot be read, and `timeout` if reading a file takes over a
 * minute. `not-found` if one of `stores` does not exist. `invalid-argument` for a bad `db` or
 * `options`. Also {@link DatabaseOperations | those of the database}.
 *
 * @example
 * ```ts
 * exportDatabase(db).subscribe((blob) => {
 *   const link = document.createElement('a');
 *   link.href = URL.createObjectURL(blob);
 *   link.download = 'backup.jsonl';
 *   link.click();
 * });
 * ```
 */
export function exportDatabase<Schema extends DatabaseSchema<Schema>>(
  db: DatabaseOperations<Schema>,
  options: ExportOptions<StoreName<Schema>> = {},
): Observable<Blob> {
  return backupTask(db, options, false, (task) => {
    const names = options.stores;
    const place = { position: 0 };
    const write = (...stores: ObjectStore[]): Promise<Blob> => writeBackup(stores, task, place);
    const unique = Array.isArray(names) ? [...new Set<string>(names)] : names;
    return lastValueFrom(
      unique
        ? task.db.openStores<Blob>(unique, write, 'readonly')
        : task.db.openAllStores<Blob>(write, 'readonly'),
    ).catch((error: unknown) => {
      throw isUnreadable(error) ? unreadable(error.cause, error.store, place.position) : error;
    });
  });
}

/** `place` follows the position in the current store, for a failure that ends the transaction. */
async function writeBackup(
  stores: ObjectStore[],
  task: BackupTask,
  place: { position: number },
): Promise<Blob> {
  const { progress } = task;
  const header: Header = {
    format: FORMAT,
    formatVersion: FORMAT_VERSION,
    database: task.name,
    version: versionOf(stores, task),
    stores: stores.map((store) => describe(store.native)),
  };
  const counts = await Promise.all(stores.map((store) => lastValueFrom(store.count())));
  const total = counts.reduce((sum, count) => sum + count, 0);
  const pieces: Blob[] = [];
  let text = `${JSON.stringify(header)}\n`;
  let rows = 0;

  for (const [i, store] of stores.entries()) {
    const { name } = header.stores[i];
    place.position = 0;
    for await (const batch of batchesOf(store)) {
      for (const record of batch) {
        try {
          const blobs = checkAndListBlobs(record.value);
          const bytes = blobs.length ? await patiently(store, readBlobs(blobs)) : undefined;
          text += `${toLine(name, record, bytes)}\n`;
        } catch (error) {
          throw explain(error, name, place.position);
        }
        place.position++;
        if (text.length < PIECE_LENGTH) continue;
        pieces.push(new Blob([text]));
        text = '';
      }
      rows += batch.length;
      if (rows < total) progress(rows, rows / total);
    }
  }
  progress(rows, 1);
  const footer: Footer = {
    counts: Object.fromEntries(header.stores.map(({ name }, i) => [name, counts[i]])),
  };
  return new Blob([...pieces, text, JSON.stringify(footer), '\n'], {
    type: 'application/x-ndjson',
  });
}

function describe(store: IDBObjectStore): StoreHeader {
  const indexes = indexesOf(store)
    .filter((index) => !isComputed(index))
    .map(({ name, keyPath, unique, multiEntry }) => ({ name, keyPath, unique, multiEntry }));
  return { name: store.name, keyPath: store.keyPath, autoIncrement: store.autoIncrement, indexes };
}

async function readBlobs(blobs: readonly Blob[]): Promise<Map<Blob, ArrayBuffer>> {
  return new Map(
    await Promise.all(blobs.map(async (blob) => [blob, await readBytes(blob)] as const)),
  );
}

function toLine(
  store: string,
  record: StoreRecord<unknown>,
  bytes?: Map<Blob, ArrayBuffer>,
): string {
  checkAndListBlobs(record.primaryKey);
  const key = encodeValue(record.primaryKey);
  const line = `{"store":${JSON.stringify(store)},"key":${key},"value":${encodeValue(record.value, bytes)}}`;
  if (line.length > MAX_LINE_LENGTH) throw tooLong();
  return line;
}

function isUnreadable(error: unknown): error is IndexedDBError {
  return error instanceof IndexedDBError && error.message.startsWith('A stored row cannot be read');
}

/**
 * An unreadable row fails the read of its whole batch, so `position` is where that batch starts.
 * For an unreadable file inside a row, it is `exactly` that of the row.
 */
function unreadable(
  cause: unknown,
  store: string | undefined,
  position: number,
  exactly?: boolean,
): IndexedDBError {
  const how = exactly
    ? `It holds a file that is gone, and its key is at position ${position} of getAllKeys().`
    : `To find it, call find() for each key of getAllKeys() from position ${position} on, until one fails.`;
  return new IndexedDBError(
    'unknown',
    `A row of store "${store}" cannot be read. ${how} Delete that row, or export without this store.`,
    { cause, store, position },
  );
}

function explain(cause: unknown, store: string, position: number): unknown {
  if (cause instanceof IndexedDBError) return cause;
  if (/^Not(Readable|Found)Error|^AbortError/.test((cause as Error).name)) {
    return unreadable(cause, store, position, true);
  }
  const { path, message } = cause as Partial<Uncarriable>;
  // The keys of a Map are a row's contents.
  const where = path?.replace(/\.get\([^]*\)/, '.get(…)') ?? '';
  return new IndexedDBError(
    path === undefined ? 'unknown' : 'not-cloneable',
    `A backup cannot carry row${where} at position ${position} of store "${store}". ` +
      `${message}. Store it in another form, or export without this store.`,
    { cause, store, position },
  );
}
