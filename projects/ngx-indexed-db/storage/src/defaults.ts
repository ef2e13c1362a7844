import { ObjectStore } from 'ngx-indexed-db/core';
import { lastValueFrom } from 'rxjs';
import { BackupRow } from './backup-reader';
import { BackupTask } from './backup-task';
import { withScratch } from './scratch';
import { fingerprint, keyText } from './value-codec';

/** Each store's rows, as fingerprints by key. */
type Contents = Map<string, Map<string, string | undefined>>;

/**
 * The rows that migrations write by themselves, with no row of a backup to work on. The user's
 * database got them long ago, so an import must not write them over what the user made of them.
 */
export class Defaults {
  /** A row that differs from run to run, such as one with a date, has no fingerprint. */
  readonly #rows: Contents;
  readonly #randomKeys = new Map<string, number>();

  private constructor(first: Contents, second: Contents) {
    this.#rows = first;
    for (const [store, rows] of first) {
      const again = second.get(store);
      this.#randomKeys.set(store, [...rows.keys()].filter((key) => !again?.has(key)).length);
      for (const [key, print] of rows) if (again?.get(key) !== print) rows.set(key, undefined);
    }
  }

  /** Finds them by migrating twice from `version`, with the stores of the backup empty. */
  static async find(task: BackupTask, version: number, held: readonly string[]): Promise<Defaults> {
    const run = (): Promise<Contents> =>
      withScratch(task, version, async (older, migrated) => {
        const clear = older.openAllStores((...stores: ObjectStore[]) => {
          for (const store of stores) if (held.includes(store.native.name)) store.clear();
        });
        await lastValueFrom(clear);
        const contents: Contents = new Map();
        for (const { name } of (await lastValueFrom(migrated.databaseInfo())).objectStores) {
          const records = await lastValueFrom(migrated.store(name).getAllRecords());
          contents.set(
            name,
            new Map(records.map(({ key, value }) => [keyText(key), fingerprint(value)])),
          );
        }
        return contents;
      });
    const first = await run();
    return new Defaults(first, [...first.values()].some((rows) => rows.size) ? await run() : first);
  }

  /** A row that the backup itself holds is no default, whatever its key. */
  exempt({ store, key }: BackupRow): void {
    const rows = this.#rows.get(store);
    if (rows?.size) rows.delete(keyText(key));
  }

  has({ store, key, value }: BackupRow): boolean {
    const rows = this.#rows.get(store);
    if (!rows?.size || !rows.has(keyText(key))) return false;
    const print = rows.get(keyText(key));
    return print === undefined || print === fingerprint(value);
  }

  /** How many defaults of a store get another key in each run, so that `has` cannot know them. */
  withRandomKeys(store: string): number {
    return this.#randomKeys.get(store) ?? 0;
  }
}
