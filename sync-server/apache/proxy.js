import { randomUUID } from 'node:crypto';
import { listen } from '../listen.js';
import { bulkDocs } from './bulk-docs.js';
import { changes } from './changes.js';
import { Logins } from './logins.js';

/**
 * @typedef {(path: string, init?: RequestInit) => Promise<[status: number, body: any]>} Upstream
 *   asks the server behind the proxy, relative to one database
 *
 * @typedef {object} Behaviour What a test can change while the proxy runs.
 * @property {Logins} logins
 * @property {Map<string, string>} lives for each database, what its sequences are valid for
 * @property {number} maxDocument in bytes
 * @property {import('./bulk-docs.js').Validate} [validate] stands for a validation function
 */

/**
 * Makes express-pouchdb behave as Apache CouchDB 3.5 does, where the two differ in what sync uses.
 * @param {string} target the URL of express-pouchdb
 * @returns {Promise<import('../listen.js').Listener & Behaviour>}
 */
export async function startApacheProxy(target) {
  const proxy = Object.assign(await listen(handle), {
    logins: new Logins(),
    lives: new Map(),
    maxDocument: 8_000_000,
  });

  /** @type {import('../listen.js').Handler} */
  async function handle(call) {
    const { method, url, headers, body } = call;
    const [, database, ...rest] = url.pathname.split('/');
    const path = rest.join('/');
    const { name, refusal } = proxy.logins.check(headers.authorization, database === '_session');
    if (refusal) return refusal;
    if (database === '_session') return [200, { ok: true, userCtx: { name, roles: [] } }];

    /** @type {Upstream} */
    const upstream = async (relative, init) => {
      const json = { 'content-type': 'application/json' };
      const response = await fetch(`${target}/${database}/${relative}`, { headers: json, ...init });
      return [response.status, await response.json()];
    };
    if (path === '_changes') {
      if (!proxy.lives.has(database)) proxy.lives.set(database, randomUUID());
      return changes(call, upstream, proxy.lives.get(database));
    }
    if (path === '_bulk_docs') return bulkDocs(body, upstream, proxy);
    if (method !== 'GET' && (!path || path.startsWith('_design')) && name !== 'admin') {
      return [401, { error: 'unauthorized', reason: 'You are not a server admin.' }];
    }
    if (method === 'DELETE' && !path) proxy.lives.delete(database);
    return upstream(path + url.search, { method, body: body || undefined });
  }

  return proxy;
}
