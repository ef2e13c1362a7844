export { INDEXED_DB_BACKEND } from './lib/angular/backend';
export { IndexedDBModule } from './lib/angular/indexed-db-module';
export { IndexedDBService } from './lib/angular/indexed-db-service';
export { liveResource } from './lib/angular/live-resource';
export { injectIndexedDB, provideIndexedDB } from './lib/angular/provide-indexed-db';
export { connection } from './lib/schema/definition';
export { IndexedDBError } from './lib/errors';
export { keyValue } from './lib/store/key-value';

export type { LiveResourceOptions } from './lib/angular/live-resource';
export type { IndexedDBOptions } from './lib/angular/options';
export type { IndexedDBStatus } from './lib/connection/connection';
export type { DatabaseInfo, StoreInfo } from './lib/scheduling/database-info';
export type { DatabaseDefinition, Migration, MigrationStep } from './lib/schema/definition';
export type {
  AnySchema,
  DatabaseSchema,
  IndexesOf,
  ObjectStoreOf,
  StoreName,
  StoreSchema,
  StoresCallback,
} from './lib/schema/schema';
export type { IndexedDBErrorCode, IndexedDBErrorDetails } from './lib/errors';
export type { Store } from './lib/live/live-store';
export type { AnyIndexes, KeyPrefix, Query, QueryOf } from './lib/query/query';
export type { KeyValue } from './lib/store/key-value';
export type {
  EachOptions,
  ObjectStore,
  Page,
  PageOptions,
  RowChanges,
  StoreOperations,
  StoreRecord,
} from './lib/store/store-operations';
export type { IndexedDBBackend } from './lib/transaction/environment';
export type { Emitted } from './lib/transaction/follow';
