import PouchDB from 'pouchdb-browser';
import { City } from '../side';
import { BATCH, OpenReplica } from './replica';

export const openPouchDB: OpenReplica = async (database, url) => {
  const db = new PouchDB<City>(database);
  await db.info();
  return {
    add: (cities) => db.bulkDocs(cities.map((city) => ({ ...city, _id: `${city.cityId}` }))),
    push: () => db.replicate.to(url, { batch_size: BATCH }),
    pull: () => db.replicate.from(url, { batch_size: BATCH }),
    all: async () => (await db.allDocs({ include_docs: true })).rows.map(({ doc }) => doc),
    remove: () => db.destroy(),
  };
};
