// The server itself. It runs in a thread that `startServer` makes, and reports its URL there.
import { devNull } from 'node:os';
import { parentPort, workerData } from 'node:worker_threads';
import cors from 'cors';
import express from 'express';
import expressPouchDB from 'express-pouchdb';
import memory from 'pouchdb-adapter-memory';
import PouchDB from 'pouchdb-core';
import mapReduce from 'pouchdb-mapreduce';
import replication from 'pouchdb-replication';

const LOOPBACK = /^https?:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/;

const couch = expressPouchDB({
  inMemoryConfig: true,
  logPath: devNull,
  overrideMode: {
    // Compression holds back heartbeats. The others reach for the disk or for other servers.
    exclude: ['compression', 'disk-size', 'replicator', 'routes/replicate', 'routes/fauxton'],
  },
});
await couch.setPouchDB(
  PouchDB.plugin(memory).plugin(mapReduce).plugin(replication).defaults({ adapter: 'memory' }),
);

// Some 4xx replies leave a rejected promise behind, which would end the thread.
process.on('unhandledRejection', (/** @type {{ status?: number } | undefined} */ error) => {
  const status = error?.status ?? 500;
  if (status < 400 || status >= 500) console.error('sync-server:', error);
});

const server = express()
  .use(cors({ origin: LOOPBACK, credentials: true, maxAge: 600 }))
  .use(couch)
  .listen(workerData.port, '127.0.0.1', () => {
    parentPort.postMessage(`http://127.0.0.1:${server.address().port}`);
  });
