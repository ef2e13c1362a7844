export { provideIndexedDBTesting } from './provide-indexed-db-testing';
export { IndexedDBTestingController } from './testing-controller';

export type { FailingStep } from './faults';
export type { TestData } from './test-data';
export type { IndexedDBTestingOptions } from './provide-indexed-db-testing';
