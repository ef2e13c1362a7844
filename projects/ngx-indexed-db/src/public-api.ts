export { INDEXED_DB_BACKEND } from './backend';
export { IndexedDBModule } from './indexed-db-module';
export { IndexedDBService } from './indexed-db-service';
export { liveResource } from './live-resource';
export { injectIndexedDB, provideIndexedDB } from './provide-indexed-db';
export {
  beforeWrite,
  onWrite,
  connection,
  IndexedDBError,
  keyValue,
  openDatabase,
} from 'ngx-indexed-db/core';

export type { LiveResource, LiveResourceOptions } from './live-resource';
export type { IndexedDBOptions } from './options';
export type {
  AnyIndexes,
  AnySchema,
  Database,
  DatabaseDefinition,
  DatabaseFeature,
  RowChange,
  WriteSource,
  DatabaseOperations,
  DatabaseOptions,
  OpenDatabaseOptions,
  DatabaseInfo,
  DatabaseSchema,
  EachOptions,
  Emitted,
  IndexedDBBackend,
  IndexedDBErrorCode,
  IndexedDBErrorDetails,
  IndexedDBStatus,
  IndexesOf,
  KeyPrefix,
  KeyValue,
  Migration,
  MigrationStep,
  ObjectStore,
  Explanation,
  KeyCount,
  NewRowOf,
  ObjectStoreOf,
  QueryOn,
  RowOf,
  Page,
  PageOptions,
  Query,
  QueryOf,
  RowChanges,
  Store,
  StoreInfo,
  StoreName,
  StoreOperations,
  StoreRecord,
  StoresCallback,
  StoreSchema,
} from 'ngx-indexed-db/core';
