import { CouchFeed } from './couch-feed';
import { CouchDBOptions, CouchHttp } from './couch-http';
import { pushToCouch } from './couch-push';
import { SyncBackend } from './sync-backend';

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
  const feed = new CouchFeed(http);
  return {
    id: http.url,
    pull: (checkpoint = '0', request) => feed.pull(request, checkpoint),
    push: (writes, request) => pushToCouch(http, request, writes),
    changed: (checkpoint, request) => feed.changed(request, checkpoint),
  };
}
