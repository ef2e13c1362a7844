export { connection } from './schema/definition';
export { IndexedDBError } from './errors';
export { keyValue } from './store/key-value';
export type { IndexedDBStatus } from './connection/connection';
export type { DatabaseInfo, StoreInfo } from './scheduling/database-info';
export type { DatabaseDefinition, Migration, MigrationStep } from './schema/definition';
export type {
  AnySchema,
  DatabaseSchema,
  IndexesOf,
  ObjectStoreOf,
  StoreName,
  StoreSchema,
  StoresCallback,
} from './schema/schema';
export type { IndexedDBErrorCode, IndexedDBErrorDetails } from './errors';
export type { Store } from './live/live-store';
export type { AnyIndexes, KeyPrefix, Query, QueryOf } from './query/query';
export type { KeyValue } from './store/key-value';
export type {
  EachOptions,
  ObjectStore,
  Page,
  PageOptions,
  RowChanges,
  StoreOperations,
  StoreRecord,
} from './store/store-operations';
export type { IndexedDBBackend } from './transaction/environment';
export type { Emitted } from './transaction/follow';

// What the Angular adapter is built on.
export { Definition } from './schema/definition';
export { invalidArgument } from './errors';
export type { Host } from './transaction/environment';
export { requireFunction } from './errors';
export { ALL_STORES } from './database/database';
export type { Callback } from './database/database';
export { LiveDatabase } from './database/live-database';
export { LiveStore } from './live/live-store';
export type { Environment } from './transaction/environment';
