import { once } from 'node:events';
import { Worker } from 'node:worker_threads';

/**
 * Starts an empty server that speaks CouchDB's protocol, on 127.0.0.1. It keeps its databases in
 * memory and treats every caller as an administrator, so it is only for tests and the demo.
 *
 * @param {{ port?: number }} [options] Without a port, it takes a free one.
 * @returns {Promise<{
 *   url: string,
 *   createDatabase(name: string): Promise<string>,
 *   deleteDatabase(name: string): Promise<void>,
 *   close(): Promise<void>,
 * }>} `createDatabase` gives the new database's URL.
 */
export async function startServer({ port = 0 } = {}) {
  // express-pouchdb has global state, leaves timers running and lets promises reject unhandled.
  // A thread of its own keeps all that from the caller.
  const thread = new Worker(new URL('thread.js', import.meta.url), {
    workerData: { port },
    execArgv: [],
  });
  const [url] = await once(thread, 'message');

  /** @type {(method: string, name: string) => Promise<string>} */
  async function request(method, name) {
    const database = `${url}/${encodeURIComponent(name)}`;
    const response = await fetch(database, { method });
    const body = await response.text();
    if (!response.ok) throw new Error(`${method} ${database} gave ${response.status}: ${body}`);
    return database;
  }

  return {
    url,
    createDatabase: (name) => request('PUT', name),
    deleteDatabase: async (name) => void (await request('DELETE', name)),
    close: async () => void (await thread.terminate()),
  };
}
