import { DatabaseDefinition } from 'ngx-indexed-db';
import { DatabaseService } from '../src/database-service';
import { backend, configure, Db, Loose } from './harness';

/** A service that reads and writes in tiny batches, so that a few rows cross many batch borders. */
export function withBatchSize(definition: DatabaseDefinition<Loose>, batchSize: number) {
  configure();
  const host = {
    outside: (work) => work(),
    inside: (work) => work(),
    busy: () => () => undefined,
    report: fail,
  };
  const environment = {
    database: definition.name,
    backend: backend(),
    keyGenerators: new Map(),
    openTimeout: 10_000,
    idleTimeout: 5_000,
    durability: undefined,
    host,
    batchSize,
  };
  return DatabaseService.create(definition as any, environment, false) as unknown as {
    db: Db;
    destroy(): void;
  };
}
