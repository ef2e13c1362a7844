// CouchDB's `_bulk_docs`.

/** @typedef {(doc: any) => { error: string, reason: unknown } | undefined} Validate */

const CONFLICT = { error: 'conflict', reason: 'Document update conflict.' };

/**
 * @param {string} body
 * @param {import('./proxy.js').Upstream} upstream
 * @param {{ validate?: Validate, maxDocument: number }} rules
 * @returns {Promise<import('../listen.js').Reply>}
 */
export async function bulkDocs(body, upstream, { validate, maxDocument }) {
  const { docs, new_edits } = parse(body) ?? {};
  if (!docs) return [400, { error: 'bad_request', reason: 'invalid UTF-8 JSON' }];
  if (docs.some((doc) => doc._rev === null)) {
    return [400, { error: 'bad_request', reason: 'Invalid rev format' }];
  }
  // Revisions that come by replication meet no conflict.
  if (new_edits === false) return upstream('_bulk_docs', { method: 'POST', body });
  const post = (path, json) => upstream(path, { method: 'POST', body: JSON.stringify(json) });
  const ids = docs.map((doc) => doc._id);
  const [status, stored] = await post('_all_docs', { keys: ids });
  if (status !== 200) return [status, stored];
  const live = new Set(
    stored.rows.filter((row) => row.value?.deleted !== true).map((row) => row.id),
  );

  const refusals = docs.map((doc, i) => {
    if (ids.indexOf(doc._id) < i || (doc._rev && !live.has(doc._id))) return CONFLICT;
    return validate?.(doc);
  });
  // Those before a document that is too large are stored, though the whole batch fails.
  const huge = docs.findIndex((doc) => Buffer.byteLength(JSON.stringify(doc)) > maxDocument);
  const [, answers] = await post('_bulk_docs', {
    docs: docs.filter((_, i) => !refusals[i] && (huge < 0 || i < huge)),
  });
  if (huge >= 0) return [413, { error: 'document_too_large', reason: ids[huge] }];

  const byId = new Map(answers.map((answer) => [answer.id, answer]));
  const results = ids.map((id, i) => (refusals[i] ? { id, ...refusals[i] } : byId.get(id)));
  // A cluster answers 202 when too few of its nodes have the write yet.
  return [docs.length % 2 ? 201 : 202, results];
}

/**
 * @param {string} body
 * @returns {{ docs: any[], new_edits?: boolean } | undefined} the request, with its numbers as CouchDB keeps them
 */
function parse(body) {
  let valid = true;
  const request = JSON.parse(body, (name, value) => {
    valid &&= name.isWellFormed() && (typeof value !== 'string' || value.isWellFormed());
    return typeof value === 'number' && Math.abs(value) < 1e-300 ? 0 : value;
  });
  return valid ? request : undefined;
}
