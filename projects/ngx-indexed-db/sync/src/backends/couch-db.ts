import { isOurs } from '../format/document';
import { randomId } from '../replica/replica';
import { CouchDBOptions, CouchHttp, malformed, MAX_REPLY, reasonOf } from './couch-http';
import {
  SyncBackend,
  SyncPage,
  SyncRecord,
  SyncRequest,
  SyncResult,
  SyncWrite,
} from './sync-backend';

interface Change {
  readonly id?: unknown;
  readonly deleted?: boolean;
  readonly changes?: readonly { readonly rev?: string }[];
  readonly doc?: {
    readonly _rev?: string;
    readonly _deleted?: boolean;
    readonly _conflicts?: unknown;
  } | null;
}

interface Feed {
  readonly results?: readonly (Change | null)[];
  readonly last_seq?: string | number;
}

interface BulkResult {
  readonly id: string;
  readonly rev: string;
  readonly error?: string;
}

const PAGE_SIZE = 1000;
const MAX_SIBLINGS = 10;

/** A document that is neither replicated nor in the feed, and so goes when its database does. */
const EPOCH = '_local/ngx-indexed-db';

/**
 * A backend for one database of Apache CouchDB 3. Throws if the options are not valid.
 *
 * @example
 * ```ts
 * couchDB({
 *   url: 'https://couch.example.com/todos',
 *   headers: async () => ({ Authorization: `Bearer ${await auth.token()}` }),
 * });
 * ```
 */
export function couchDB(options: CouchDBOptions): SyncBackend {
  const http = new CouchHttp(options);
  let limit = PAGE_SIZE;

  async function readEpoch(request: SyncRequest, mayMake = true): Promise<string> {
    const { body } = await http.send<{ epoch?: unknown }>(
      request,
      'GET',
      EPOCH,
      mayMake ? [404] : [],
    );
    if (body || !mayMake) return String(body?.epoch);
    // With 409, another device has just made it.
    await http.send(request, 'PUT', EPOCH, [409], { epoch: randomId() });
    return readEpoch(request, false);
  }

  async function readFeed(request: SyncRequest, since: string, docs = true): Promise<SyncPage> {
    const asked = limit;
    const query = `since=${encodeURIComponent(since)}&limit=${asked}&include_docs=${docs}&conflicts=true`;
    const { status, body, bytes } = await http.send<Feed>(
      request,
      'GET',
      `_changes?${query}`,
      since === '0' ? [] : [400],
    );
    // The server does not know the checkpoint. What comes twice is passed over.
    if (status === 400) return readFeed(request, '0');
    if (!body && docs) {
      limit = Math.ceil(asked / 4);
      return readFeed(request, since, asked > 1);
    }
    const { results, last_seq: last } = body ?? {};
    if (!Array.isArray(results) || (typeof last !== 'string' && typeof last !== 'number'))
      throw malformed();
    if (bytes < MAX_REPLY / 4) limit = Math.min(PAGE_SIZE, 2 * asked);
    const records: SyncRecord[] = [];
    for (const change of results as NonNullable<Feed['results']>) {
      const { id, deleted, changes, doc } = change ?? {};
      if (typeof id !== 'string' || !isOurs(id)) continue;
      // CouchDB takes a write over a tombstone only without its revision.
      if (deleted || doc?._deleted) records.push({ id, doc: null });
      else if (doc?._conflicts)
        records.push({
          id,
          version: String(doc._rev),
          doc,
          siblings: await readSiblings(request, id, doc._conflicts),
        });
      else {
        const version = String(doc?._rev ?? changes?.[0]?.rev);
        records.push({
          id,
          version,
          doc: doc ?? new Error(`it is missing, or over ${MAX_REPLY} bytes`),
        });
      }
    }
    return { records, checkpoint: String(last), more: results.length >= asked };
  }

  async function readSiblings(
    request: SyncRequest,
    id: string,
    revisions: unknown,
  ): Promise<SyncRecord['siblings']> {
    const siblings: Pick<SyncRecord, 'version' | 'doc'>[] = [];
    for (const version of Array.isArray(revisions)
      ? revisions.slice(0, MAX_SIBLINGS).map(String)
      : []) {
      const path = `${encodeURIComponent(id)}?rev=${encodeURIComponent(version)}`;
      const { body } = await http.send(request, 'GET', path, [400, 404]);
      if (body) siblings.push({ version, doc: body });
    }
    return siblings;
  }

  async function push(writes: readonly SyncWrite[], request: SyncRequest): Promise<SyncResult[]> {
    const docs = writes.map(({ id, baseVersion, doc }) => ({ _id: id, _rev: baseVersion, ...doc }));
    const { status, body, reason, login } = await http.send<BulkResult[]>(
      request,
      'POST',
      '_bulk_docs',
      [400, 413],
      { docs },
    );
    if (status >= 400) {
      // One document can fail the whole batch, and the reply does not say which.
      if (writes.length < 2) return writes.map(({ id }) => ({ id, status: 'rejected', reason }));
      const half = writes.length >> 1;
      return [
        ...(await push(writes.slice(0, half), request)),
        ...(await push(writes.slice(half), request)),
      ];
    }
    if (!Array.isArray(body) || !body.every(Boolean)) throw malformed();
    // That can come from a validation function, or from a server that is missing a login.
    if (body.length && body.every(({ error }) => error === 'unauthorized')) {
      const session = await http.send<{ userCtx?: { name?: string } }>(
        request,
        'GET',
        '../_session',
        [400, 404],
      );
      if (!session.body?.userCtx?.name) throw http.refusal(reasonOf(body[0]), login);
    }
    return body.flatMap(toResult);
  }

  return {
    id: http.url,
    async pull(checkpoint = '0', request) {
      // In this order, a database that is made anew in between is noticed by the next pull.
      const epoch = await readEpoch(request);
      return { ...(await readFeed(request, checkpoint)), epoch };
    },
    push,
    changed: (checkpoint, request) =>
      http.send(
        request,
        'GET',
        `_changes?feed=longpoll&since=${encodeURIComponent(checkpoint)}&limit=1&heartbeat=10000`,
      ),
  };
}

/** Any other error is the server's own trouble. Left unanswered, the row is sent again later. */
function toResult(result: BulkResult): SyncResult[] {
  const { id, rev, error } = result;
  if (!error) return [{ id, status: 'stored', version: rev }];
  if (error === 'conflict') return [{ id, status: 'conflict' }];
  const refused = /^(forbidden|unauthorized|bad_request|doc_validation|document_too_large)$/.test(
    error,
  );
  return refused ? [{ id, status: 'rejected', reason: reasonOf(result) }] : [];
}
