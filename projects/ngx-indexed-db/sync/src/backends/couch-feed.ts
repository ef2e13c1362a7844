import { isOurs } from '../format/document';
import { randomId } from '../replica/replica';
import { CouchHttp, malformed, MAX_REPLY, Reply } from './couch-http';
import { SyncPage, SyncRecord, SyncRequest } from './sync-backend';

interface Doc {
  readonly _rev?: string;
  readonly _deleted?: boolean;
  readonly _conflicts?: unknown;
}

interface Change {
  readonly id?: unknown;
  readonly deleted?: boolean;
  readonly changes?: readonly { readonly rev?: string }[];
  readonly doc?: Doc | null;
}

interface Changes {
  readonly results?: unknown;
  readonly last_seq?: string | number;
  readonly pending?: unknown;
}

const PAGE_SIZE = 1000;
const MAX_SIBLINGS = 10;

/** A document that is neither replicated nor in the feed, and so goes when its database does. */
export const EPOCH = '_local/ngx-indexed-db';

/** Reads the changes of one CouchDB database. */
export class CouchFeed {
  readonly #http: CouchHttp;
  /** It shrinks when a reply is too large, and grows back. */
  #limit = PAGE_SIZE;
  /** How far a reading has come that began again because a checkpoint was refused. */
  #rereadTo?: string;

  constructor(http: CouchHttp) {
    this.#http = http;
  }

  async pull(request: SyncRequest, since: string): Promise<SyncPage> {
    // In this order, a database that is made anew in between is noticed by the next pull.
    const epoch = await this.#epoch(request);
    const page = await this.#page(request, since);
    this.#rereadTo &&= page.more ? page.checkpoint : undefined;
    return { ...page, epoch };
  }

  changed(request: SyncRequest, since: string): Promise<unknown> {
    return this.#http.send(request, 'GET', `${changes(since, 1)}&feed=longpoll&heartbeat=10000`);
  }

  async #epoch(request: SyncRequest, expected = [404]): Promise<string> {
    const { status, body } = await this.#http.send<{ epoch?: unknown }>(
      request,
      'GET',
      EPOCH,
      expected,
    );
    if (status !== 404) return String(body?.epoch);
    // With 409, another device has just made it.
    await this.#http.send(request, 'PUT', EPOCH, [409], { epoch: randomId() });
    return this.#epoch(request, []);
  }

  async #page(request: SyncRequest, since: string, docs = true): Promise<SyncPage> {
    const limit = this.#limit;
    const { status, body, bytes } = await this.#http.send<Changes>(
      request,
      'GET',
      `${changes(since, limit)}&include_docs=${docs}&conflicts=true`,
      since === '0' ? [] : [400],
    );
    if (status === 400) {
      // The server does not know the checkpoint. What comes twice is passed over.
      const first = since === this.#rereadTo ? undefined : await this.#page(request, '0');
      this.#rereadTo = first?.checkpoint;
      // It refuses one of its own, so no later page could ever be read.
      if (!first || first.checkpoint === since) throw malformed();
      return first;
    }
    if (!body && docs) {
      this.#limit = Math.ceil(limit / 32);
      return this.#page(request, since, limit > 1);
    }
    const { results, last_seq: last } = body ?? {};
    if (!Array.isArray(results) || (typeof last !== 'string' && typeof last !== 'number')) {
      throw malformed();
    }
    if (bytes < MAX_REPLY / 4) this.#limit = Math.min(PAGE_SIZE, 2 * limit);
    const records: SyncRecord[] = [];
    for (const change of results) {
      const record = await this.#record(request, Object(change) as Change);
      if (record) records.push(record);
    }
    // A gateway may give fewer than were asked for.
    const more = results.length >= limit || (results.length > 0 && Number(body?.pending) > 0);
    return { records, checkpoint: String(last), more };
  }

  async #record(
    request: SyncRequest,
    { id, deleted, changes, doc }: Change,
  ): Promise<SyncRecord | undefined> {
    if (typeof id !== 'string' || !isOurs(id)) return;
    // CouchDB takes a write over a tombstone only without its revision.
    if (deleted || doc?._deleted) return { id, doc: null };
    const get = (query: string): Promise<Reply<Doc>> =>
      this.#http.send(request, 'GET', `${encodeURIComponent(id)}?${query}`, [400, 404]);
    if (!doc) {
      // Shards answer in any order, so this need not be the document that was too large for the feed.
      const { status, body } = await get('conflicts=true');
      // It has been deleted since, and its tombstone follows.
      if (status === 404) return;
      doc = body;
    }
    const siblings: Pick<SyncRecord, 'version' | 'doc'>[] = [];
    const rivals = Array.isArray(doc?._conflicts) ? doc._conflicts.slice(0, MAX_SIBLINGS) : [];
    for (const version of rivals.map(String)) {
      const { body } = await get(`rev=${encodeURIComponent(version)}`);
      if (body) siblings.push({ version, doc: body });
    }
    return {
      id,
      version: String(doc?._rev ?? changes?.[0]?.rev),
      doc: doc ?? new Error(`it is over ${MAX_REPLY} bytes`),
      siblings,
    };
  }
}

function changes(since: string, limit: number): string {
  return `_changes?since=${encodeURIComponent(since)}&limit=${limit}`;
}
