// Compiled against the built package, and never run.
import { expectTypeOf } from 'expect-type';
import {
  connection,
  Database,
  DatabaseDefinition,
  DatabaseOperations,
  DatabaseSchema,
  IndexedDBService,
  injectIndexedDB,
  keyValue,
  openDatabase,
  StoreName,
} from 'ngx-indexed-db';
import { IndexedDBTestingController } from 'ngx-indexed-db/testing';

interface Note {
  id: number;
  kind: 'memo' | 'list';
}
interface AppSchema {
  notes: { key: number; value: Note; indexes: { kind: string; open: boolean }; generated: 'id' };
  settings: { key: string; value: string };
}
const definition = connection<AppSchema>('app');
declare const controller: IndexedDBTestingController;

export async function withSchema() {
  const data = controller.for(definition);
  await data.seed('notes', [{ kind: 'memo' }, { id: 2, kind: 'list' }]);
  await data.seed('settings', [keyValue('theme', 'dark')]);
  expectTypeOf(await data.dump('settings')).toEqualTypeOf<string[]>();
  expectTypeOf((await data.dump('notes'))[0].id).toEqualTypeOf<number>();
  await controller.startAtVersion(1, { removed: [{ older: true }] }, definition);
  // @ts-expect-error a wrong row
  await data.seed('notes', [{ kind: 'other' }]);
  // @ts-expect-error a wrong key type
  await data.seed('settings', [keyValue(1, 'dark')]);
  // @ts-expect-error a wrong store
  await data.dump('note');
}

export async function untyped(name: string, rows: unknown[], maybe?: DatabaseDefinition) {
  await controller.seed('any', rows);
  await controller.seed('any', rows, maybe);
  await controller.seed('any', rows, connection('plain'));
  await controller.seed('any', rows, { name: 'app', version: 1 });
  await controller.seed(name, rows, definition);
  await controller.seed('notes', [{ partial: true }], definition);
  await controller.for(connection('plain')).seed(name, rows);
  expectTypeOf(await controller.dump('any')).toEqualTypeOf<unknown[]>();
  expectTypeOf(await controller.dump(name, definition)).toEqualTypeOf<unknown[]>();
  expectTypeOf(await controller.dump<Note>('any')).toEqualTypeOf<Note[]>();
  expectTypeOf(await controller.dump<Note>('any', definition)).toEqualTypeOf<Note[]>();
  const inferred: Note[] = await controller.dump('any', connection('plain'));
  return inferred;
}

export async function generic<Schema extends DatabaseSchema<Schema>>(
  given: DatabaseDefinition<Schema>,
  name: StoreName<Schema>,
) {
  await controller.for(given).seed(name, await controller.for(given).dump(name));
}

export function typedForPlain() {
  const service: IndexedDBService = injectIndexedDB(definition);
  const database: Database = openDatabase(definition);
  // @ts-expect-error another schema
  const other: IndexedDBService<{ other: AppSchema['settings'] }> = injectIndexedDB(definition);
  // @ts-expect-error no schema, where one is wanted
  const typed: IndexedDBService<AppSchema> = service;
  return [typed, database, other];
}

export function anyAndGeneric<Schema extends DatabaseSchema<Schema>>(
  loose: IndexedDBService<any>,
  typed: IndexedDBService<AppSchema>,
  generic: IndexedDBService<Schema>,
) {
  const services: [
    IndexedDBService,
    IndexedDBService<AppSchema>,
    IndexedDBService<any>,
    IndexedDBService<any>,
  ] = [loose, loose, typed, generic];
  const operations: [
    DatabaseOperations,
    DatabaseOperations<AppSchema>,
    DatabaseOperations<Schema>,
  ] = [loose, typed, generic];
  return [services, operations];
}
