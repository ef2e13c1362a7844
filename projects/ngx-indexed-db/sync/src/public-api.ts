export { couchDB } from './backends/couch-db';
export { memoryBackend } from './backends/memory-backend';
export { injectSync, provideSync } from './provide-sync';
export { SyncError } from './sync-error';
export { syncedStores } from './synced-stores';

export type { CouchDBOptions } from './backends/couch-http';
export type {
  SyncBackend,
  SyncPage,
  SyncRecord,
  SyncRequest,
  SyncResult,
  SyncWrite,
} from './backends/sync-backend';
export type { Sync, SyncConflict, SyncProgress, SyncRejection, SyncStatus } from './sync';
export type { SyncedStoresOptions, SyncMerge } from './synced-stores';
