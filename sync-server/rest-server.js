import initSqlJs from 'sql.js';
import { listen } from './listen.js';

/** The limit that Express's JSON parser has by default. */
const MAX_BODY = 100 * 1024;

/**
 * Runs the server half of the manual's REST example on SQLite. The path names the owner, and the
 * only valid token is `secret`.
 * @param {string} schema the statement that makes the table
 * @param {{ pull: Function, push: Function }} api
 * @returns {Promise<import('./listen.js').Listener>}
 */
export async function startRestServer(schema, { pull, push }) {
  const database = new (await initSqlJs()).Database();
  database.run(schema);

  /** @type {(text: string, values: unknown[]) => Promise<object[]>} */
  async function sql(text, values) {
    const named = Object.fromEntries(values.map((value, i) => [`$${i + 1}`, value]));
    const rows = [];
    database.each(text, named, (row) => rows.push(row));
    return rows;
  }

  return listen(async ({ method, url, headers, body }) => {
    if (headers.authorization !== 'Bearer secret') return [401, {}];
    const owner = url.pathname;
    if (method === 'GET') return [200, await pull(sql, owner, url.searchParams.get('since'))];
    if (body.length > MAX_BODY) return [413, {}];
    return [200, await push(sql, owner, JSON.parse(body))];
  });
}
