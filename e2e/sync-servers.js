// The servers that sync is tested against.
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transform } from 'esbuild';
import { startCouchDB } from '../sync-server/couchdb.js';
import { startRestServer } from '../sync-server/rest-server.js';
import { examplesOf } from '../tools/manual.js';
import { ROOT } from '../tools/run.js';

const MANUAL = 'docs/sync.md';

/** The code of a file that the manual shows whole. */
export const manualFile = (name) => examplesOf(MANUAL).find(({ file }) => file === name).code;

const manualBlock = (language) =>
  new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'm').exec(
    readFileSync(join(ROOT, MANUAL), 'utf8'),
  )[1];

/** Apache CouchDB's own program, where there is one. */
export const { COUCHDB_BIN } = process.env;

/** Starts that with the manual's settings, for pages of one origin. */
export const startManualCouchDB = (origin) =>
  startCouchDB(COUCHDB_BIN, manualBlock('ini').replace('https://app.example.com', origin));

export async function startManualServer() {
  const { code } = await transform(manualFile('rest-api.ts'), { loader: 'ts' });
  return startRestServer(
    manualBlock('sql'),
    await import(`data:text/javascript,${encodeURIComponent(code)}`),
  );
}

export const basic = (name, password = `${name}-pässword`) =>
  `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}`;

export const withLogin = (url, name, password = `${name}-pässword`) =>
  Object.assign(new URL(url), { username: name, password }).href;

/** A database on a server that speaks CouchDB's protocol, as another program sees it. */
export class Couch {
  #url;
  #headers = { 'content-type': 'application/json' };

  /** The server's URL may hold an administrator's login. */
  constructor(server, name = `ngx-test-${randomUUID()}`) {
    const { origin, pathname, username, password } = new URL(server);
    this.name = name;
    this.#url = `${origin}${pathname.replace(/\/$/, '')}/${name}`;
    if (username)
      this.#headers.authorization = basic(...[username, password].map(decodeURIComponent));
    /** For `startDevice` and `makeBackend` in the page. */
    this.backend = { kind: 'couch', url: `${server.replace(/\/$/, '')}/${name}` };
  }

  async call(method, path, json) {
    const init = { method, headers: this.#headers, body: JSON.stringify(json) };
    const response = await fetch(`${this.#url}/${path}`, init);
    const body = await response.json();
    if (response.ok) return body;
    throw new Error(`${method} ${path} gave ${response.status}: ${JSON.stringify(body)}`);
  }

  create = () => this.call('PUT', '').then(() => this);
  drop = () => this.call('DELETE', '');
  get = (id) => this.call('GET', encodeURIComponent(id));
  write = (docs, options) => this.call('POST', '_bulk_docs', { docs, ...options });

  async documents() {
    return (await this.call('GET', '_all_docs?include_docs=true')).rows.map(({ doc }) => doc);
  }

  /** The to-dos that it holds, by their numeric keys. */
  async rows() {
    const docs = (await this.documents()).filter(({ store, row }) => store === 'todos' && row);
    return docs.map(({ row }) => row).sort((a, b) => a.id - b.id);
  }
}

export const idOf = (key) => `ngx:todos:${JSON.stringify(key)}`;

/** A to-do's document, as another program would make it. */
export const documentOf = (row) => ({
  _id: idOf(row.id),
  format: 1,
  store: 'todos',
  key: row.id,
  row,
});
