export { openDatabase } from './database/open-database';
export { beforeWrite } from './features/before-write';
export { computedIndex, droppedIndex } from './features/computed/computed-index';
export { foldText } from './features/text/fold-text';
export { searchIndex } from './features/text/search-index';
export { onWrite } from './features/on-write';
export { connection } from './schema/definition';
export { IndexedDBError } from './errors';
export { keyValue } from './store/key-value';

export type { IndexedDBStatus } from './connection/connection';
export type { DatabaseInfo, StoreInfo } from './scheduling/database-info';
export type { DatabaseDefinition } from './schema/definition';
export type { Migration, MigrationStep } from './schema/migration';
export type {
  AnySchema,
  DatabaseSchema,
  IndexesOf,
  NewRowOf,
  ObjectStoreOf,
  RowOf,
  StoreName,
  StoreSchema,
  StoresCallback,
} from './schema/schema';
export type { IndexedDBErrorCode, IndexedDBErrorDetails } from './errors';
export type { Store } from './live/store';
export type { AnyIndexes, ComputedKey, KeyPrefix, Query, QueryOf, QueryOn } from './query/query';
export type { Explanation } from './query/tally';
export type { KeyValue } from './store/key-value';
export type {
  EachOptions,
  KeyCount,
  Page,
  PageOptions,
  RowChanges,
  StoreOperations,
  StoreRecord,
} from './store/store-operations';
export type { ObjectStore } from './store/object-store';
export type { IndexedDBBackend } from './transaction/environment';
export type { Emitted } from './transaction/follow';
export type { Database, DatabaseOperations } from './database/database';
export type { OpenDatabaseOptions } from './database/open-database';
export type { ComputedIndexOptions } from './features/computed/computed-index';
export type { RowChange } from './features/observed-write';
export type { DatabaseFeature } from './schema/feature';
export type { WriteSource } from './transaction/store-rules';
export type { DatabaseOptions } from './database/options';

// For the other entry points of this package alone, and outside the promise of compatibility.
export { globalBackend } from './database/global-backend';
export { InternalDatabase } from './database/internal-database';
export type { SeesList, SeesMissing, SeesText, UnlessList, UnlessText } from './store/call-hints';
export { outboxesOf } from './features/outbox/outbox';
export { outboxFeature } from './features/outbox/outbox-feature';
export { keyAt } from './query/key-path';
export type { Edit, Outbox } from './features/outbox/outbox';
