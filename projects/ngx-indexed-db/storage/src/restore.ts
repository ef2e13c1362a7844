import {
  DatabaseInfo,
  IndexedDBError,
  IndexedDBService,
  keyValue,
  ObjectStore,
} from 'ngx-indexed-db';
import { lastValueFrom } from 'rxjs';
import { BackupRow, Batch } from './backup-reader';
import { BackupTask } from './backup-task';
import { Header, invalidBackup, invalidLine } from './format';
import { patiently } from './store-access';

/** Which stores an import writes to, and which of them it empties first. */
export interface Plan {
  readonly stores: readonly string[];
  readonly emptied: readonly string[];
}

/** Throws unless the database has each store of the backup, with the same key path. */
export function checkFit(header: Header, info: DatabaseInfo): void {
  for (const { name, keyPath } of header.stores) {
    const store = info.objectStores.find((candidate) => candidate.name === name);
    if (!store) {
      throw invalidBackup(
        `The backup holds a store "${name}", which version ${header.version} lacks.`,
      );
    }
    const [theirs, ours] = [keyPath, store.keyPath].map((path) => JSON.stringify(path));
    if (theirs !== ours) {
      throw invalidBackup(
        `The key path of "${name}" is ${theirs} in the backup, but ${ours} here.`,
      );
    }
  }
}

/** Writes every batch in one transaction, and gives the number of rows. */
export function restore(
  db: IndexedDBService,
  { stores: names, emptied }: Plan,
  batches: AsyncIterator<Batch, void>,
  progress: BackupTask['progress'],
): Promise<number> {
  let writing: readonly BackupRow[] = [];
  const write = async (...stores: ObjectStore[]): Promise<number> => {
    const inline = stores.map((store) => store.native.keyPath !== null);
    for (const name of emptied) stores[names.indexOf(name)].clear();
    let count = 0;
    for (let step; !(step = await patiently(stores.at(0), batches.next())).done;) {
      const { rows, fraction } = step.value;
      for (const [i, store] of stores.entries()) {
        writing = rows.filter((row) => row.store === names[i]);
        const entries = writing.map(({ key, value }) =>
          inline[i] ? value : keyValue(key as IDBValidKey, value),
        );
        // In an emptied store, a key that comes twice is damage, and `insert` notices.
        await lastValueFrom(store[emptied.includes(names[i]) ? 'insert' : 'upsert'](entries));
      }
      progress((count += rows.length), fraction);
    }
    return count;
  };

  return (names.length ? lastValueFrom(db.openStores(names, write)) : write()).catch(
    (error: unknown) => {
      if (!(error instanceof IndexedDBError) || error.position === undefined) throw error;
      const row = writing.at(error.position);
      if (!row?.line) throw error;
      const damaged =
        error.code === 'constraint'
          ? emptied.includes(row.store)
          : error.code === 'invalid-key' || error.code === 'not-cloneable';
      if (!damaged) throw error;
      throw invalidLine(row.line, `holds a row that the store refuses (${error.code})`, error);
    },
  );
}
