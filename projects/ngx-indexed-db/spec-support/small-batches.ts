import { DatabaseDefinition, openDatabase } from 'ngx-indexed-db';
import { backend, configure, Db, Loose, onCleanup } from './harness';

let configured = false;

/** A database that reads and writes in tiny batches, so that a few rows cross many batch borders. */
export function withBatchSize(
  definition: DatabaseDefinition<Loose>,
  batchSize: number,
  plan?: string,
) {
  if (!configured) configure();
  configured = true;
  onCleanup(() => (configured = false));
  const db = openDatabase(definition, {
    backend: backend(),
    onError: fail,
    tuning: { batchSize, plan },
  } as object);
  return { db: db as unknown as Db, destroy: () => db.destroy() };
}
