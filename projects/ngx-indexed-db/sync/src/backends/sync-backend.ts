/**
 * One document as the server holds it.
 *
 * @example
 * ```ts
 * const toRecord = ({ id, doc }: SyncWrite, seq: number): SyncRecord => ({
 *   id,
 *   version: `${seq}`,
 *   doc,
 * });
 * ```
 */
export interface SyncRecord {
  /** The id that it was pushed under. */
  readonly id: string;
  /** Changes with each write of the document. The next push gives it back as `baseVersion`. */
  readonly version?: string;
  /** The JSON data that was pushed, or `null` if someone has removed the document from the server. */
  readonly doc: unknown;
  /** On a server that keeps rival versions of a document, the ones that lost. */
  readonly siblings?: readonly Pick<SyncRecord, 'version' | 'doc'>[];
}

/**
 * The documents that changed after a checkpoint.
 *
 * @example
 * ```ts
 * const nothingNew: SyncPage = { records: [], checkpoint: '42', more: false };
 * ```
 */
export interface SyncPage {
  /** Each document as it is now. It does no harm if one comes twice. */
  readonly records: readonly SyncRecord[];
  /** Where the next pull goes on. */
  readonly checkpoint: string;
  /** Whether another page may be waiting. */
  readonly more: boolean;
  /** Names this life of the server's database. When it changes, the device merges everything again. */
  readonly epoch?: string;
}

/**
 * One document to store, if the server still has the version that the device knows.
 *
 * @example
 * ```ts
 * const clashes = (write: SyncWrite, stored?: SyncRecord) =>
 *   !!stored && stored.version !== write.baseVersion;
 * ```
 */
export interface SyncWrite {
  /** Names the store and the key. Case matters in it. */
  readonly id: string;
  /** The version to replace, or `undefined` if the device knows of none. */
  readonly baseVersion?: string;
  /** JSON data, to keep as it is. A deleted row is a document too. */
  readonly doc: object;
}

/**
 * What became of one write. It is a `conflict` if the server has another version than `baseVersion`, and
 * `rejected` if the server will never take this document.
 *
 * @example
 * ```ts
 * const tooLarge = ({ id }: SyncWrite): SyncResult => ({
 *   id,
 *   status: 'rejected',
 *   reason: 'Over 1 MB',
 * });
 * ```
 */
export type SyncResult =
  | { readonly id: string; readonly status: 'stored'; readonly version: string }
  | { readonly id: string; readonly status: 'conflict' }
  | { readonly id: string; readonly status: 'rejected'; readonly reason: string };

/**
 * What comes with each call of a backend.
 *
 * @example
 * ```ts
 * const getChanges = ({ signal }: SyncRequest) => fetch('/api/changes', { signal });
 * ```
 */
export interface SyncRequest {
  /** Aborts when the answer is no longer wanted. Pass it to `fetch`, after you have got the login. */
  readonly signal: AbortSignal;
}

/**
 * A server that keeps versioned JSON documents, and knows nothing of the local database.
 *
 * @throws A method that fails throws a {@link SyncError}, which sets the status. A `TypeError`, as
 * from `fetch`, counts as `offline`, and anything else as `failed`.
 *
 * @example
 * ```ts
 * async function post<Reply>(path: string, data: unknown, signal: AbortSignal): Promise<Reply> {
 *   const body = JSON.stringify(data);
 *   const response = await fetch(`/api/sync/${path}`, { method: 'POST', body, signal });
 *   if (response.status === 401) throw new SyncError('unauthorized', 'Log in again.');
 *   if (!response.ok) throw new SyncError('failed', `HTTP ${response.status}`);
 *   return response.json();
 * }
 *
 * const backend: SyncBackend = {
 *   id: '/api/sync',
 *   pull: (since, { signal }) => post('pull', { since }, signal),
 *   push: (writes, { signal }) => post('push', writes, signal),
 * };
 * ```
 */
export interface SyncBackend {
  /** Names the user's data on the server. It is stored, so it must hold no credential. */
  readonly id: string;
  /**
   * Gives the next page after a checkpoint, or the first page.
   *
   * @example
   * ```ts
   * const request = { signal: new AbortController().signal };
   * const { records, checkpoint, more } = await memoryBackend().pull(undefined, request);
   * ```
   */
  pull(checkpoint: string | undefined, request: SyncRequest): Promise<SyncPage>;
  /**
   * Answers each write, in any order. Comparing a version and storing must be one atomic step.
   *
   * @example
   * ```ts
   * const request = { signal: new AbortController().signal };
   * await memoryBackend().push([{ id: 'a', doc: {} }], request);
   * // [{ id: 'a', status: 'stored', version: '1' }]
   * ```
   */
  push(writes: readonly SyncWrite[], request: SyncRequest): Promise<readonly SyncResult[]>;
  /**
   * Resolves once there may be changes after the checkpoint. Without it, sync asks every 30
   * seconds.
   *
   * @example
   * ```ts
   * const request = { signal: new AbortController().signal };
   * const server = memoryBackend();
   * const { checkpoint } = await server.pull(undefined, request);
   * await server.changed?.(checkpoint, request); // until the next push
   * ```
   */
  changed?(checkpoint: string, request: SyncRequest): Promise<unknown>;
}
