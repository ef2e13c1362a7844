export { exportDatabase } from './export-database';
export { importDatabase } from './import-database';
export { requestPersistence, storageInfo } from './storage-info';

export type { BackupProgress } from './backup-task';
export type { ExportOptions } from './export-database';
export type { ImportOptions, ImportResult } from './import-database';
export type { StorageInfo } from './storage-info';
