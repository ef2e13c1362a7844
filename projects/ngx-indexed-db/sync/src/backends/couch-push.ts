import { EPOCH } from './couch-feed';
import { CouchHttp, malformed, reasonOf } from './couch-http';
import { SyncRequest, SyncResult, SyncWrite } from './sync-backend';

interface BulkResult {
  readonly id: string;
  readonly rev: string;
  readonly error?: string;
}

/** The last is what a validation function's `throw 'text'` becomes. */
const REFUSAL =
  /^(forbidden|unauthorized|bad_request|doc_validation|document_too_large|unknown_error)$/;

/** Stores documents in a CouchDB database, and tells what became of each. */
export async function pushToCouch(
  http: CouchHttp,
  request: SyncRequest,
  writes: readonly SyncWrite[],
): Promise<SyncResult[]> {
  const docs = writes.map(({ id, baseVersion, doc }) => ({ _id: id, _rev: baseVersion, ...doc }));
  const { status, body, login, ...reply } = await http.send<BulkResult[]>(
    request,
    'POST',
    '_bulk_docs',
    [400, 413],
    { docs },
  );
  if (status >= 400) {
    // A malformed token gets a 400 too, which is no fault of a row. Then this fails as well.
    if (status === 400) await http.send(request, 'GET', EPOCH, [404]);
    // With 413, CouchDB's own reason is only the document's id.
    const reason = status === 413 ? 'The row is too large for the server.' : reply.reason;
    // One document can fail the whole batch, and the reply does not say which.
    if (writes.length < 2) return writes.map(({ id }) => ({ id, status: 'rejected', reason }));
    const half = writes.length >> 1;
    return [
      ...(await pushToCouch(http, request, writes.slice(0, half))),
      ...(await pushToCouch(http, request, writes.slice(half))),
    ];
  }
  if (!Array.isArray(body) || !body.every(Boolean)) throw malformed();
  // A validation function can say that to a member. To nobody, it means that the login has expired.
  const unauthorized = body.find(({ error }) => error === 'unauthorized');
  if (unauthorized) {
    const session = await http.send<{ userCtx?: { name?: string } }>(
      request,
      'GET',
      '../_session',
      [400, 404],
    );
    if (!session.body?.userCtx?.name) throw http.refusal(reasonOf(unauthorized), login);
  }
  return body.flatMap(toResult);
}

/** Any other error is the server's own trouble. Left unanswered, the row is sent again later. */
function toResult(result: BulkResult): SyncResult[] {
  const { id, rev, error } = result;
  if (!error) return [{ id, status: 'stored', version: rev }];
  if (error === 'conflict') return [{ id, status: 'conflict' }];
  // CouchDB gives the name of what a validation function threw, and no message.
  if (/^([A-Z]\w*)?Error$/.test(error)) {
    const reason = `The server's validation function crashed (${error}).`;
    return [{ id, status: 'rejected', reason }];
  }
  return REFUSAL.test(error) ? [{ id, status: 'rejected', reason: reasonOf(result) }] : [];
}
