import { DatabaseDefinition, openDatabase } from 'ngx-indexed-db';
import { backend, configure, Db, Loose } from './harness';

/** A database that reads and writes in tiny batches, so that a few rows cross many batch borders. */
export function withBatchSize(
  definition: DatabaseDefinition<Loose>,
  batchSize: number,
  plan?: string,
) {
  configure();
  const db = openDatabase(definition, {
    backend: backend(),
    onError: fail,
    tuning: { batchSize, plan },
  } as object);
  return { db: db as unknown as Db, destroy: () => db.destroy() };
}
