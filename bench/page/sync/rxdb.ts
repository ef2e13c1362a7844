import { createRxDatabase, RxCollection, RxDocument } from 'rxdb';
import { replicateCouchDB } from 'rxdb/plugins/replication-couchdb';
import { getRxStorageDexie } from 'rxdb/plugins/storage-dexie';
import { firstValueFrom } from 'rxjs';
import { City } from '../side';
import { BATCH, OpenReplica } from './replica';

/** RxDB on the storage for IndexedDB that its package has. */
export const openRxDB: OpenReplica = async (database, url) => {
  const db = await createRxDatabase({
    name: database,
    storage: getRxStorageDexie(),
    multiInstance: false,
  });
  const { cities: collection } = await db.addCollections<{
    cities: RxCollection<City & { id: string }>;
  }>({
    cities: {
      schema: {
        version: 0,
        primaryKey: 'id',
        type: 'object',
        properties: { id: { type: 'string', maxLength: 12 } },
      },
    },
  });
  const replicate = async (direction: 'push' | 'pull'): Promise<void> => {
    const replication = replicateCouchDB({
      replicationIdentifier: database,
      collection,
      url: `${url}/`,
      live: false,
      [direction]: { batchSize: BATCH },
    });
    const failure = firstValueFrom(replication.error$, { defaultValue: undefined });
    const error = await Promise.race([replication.awaitInitialReplication(), failure]);
    if (error) throw error;
  };
  await collection.count().exec();
  return {
    add: (cities) =>
      collection.bulkInsert(cities.map((city) => ({ ...city, id: `${city.cityId}` }))),
    push: () => replicate('push'),
    pull: () => replicate('pull'),
    all: async () =>
      ((await collection.find().exec()) as RxDocument<City>[]).map((doc) => doc.toJSON()),
    remove: () => db.remove(),
  };
};
