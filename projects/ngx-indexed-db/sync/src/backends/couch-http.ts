import { toBase64 } from '../format/json-value';
import { badUse, LoginError, SyncError } from '../sync-error';
import { SyncRequest } from './sync-backend';

/**
 * The options of {@link couchDB}.
 *
 * @example
 * ```ts
 * couchDB({ url: 'https://couch.example.com/people', credentials: 'include' });
 * ```
 */
export interface CouchDBOptions {
  /** The URL of one database, such as `https://couch.example.com/todos`. It must exist. */
  readonly url: string;
  /** Gives headers such as `Authorization`. It is asked before each request. */
  readonly headers?: () => HeadersInit | undefined | Promise<HeadersInit | undefined>;
  /** As for `fetch`. Use `'include'` for the session cookie of a CouchDB on another origin. */
  readonly credentials?: RequestCredentials;
  /** Takes the place of the global `fetch`. */
  readonly fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

export interface Reply<Body> {
  readonly status: number;
  /** It is missing unless the status is a success, and for a reply past the limit. */
  readonly body?: Body;
  /** The server's own words for a failure. */
  readonly reason: string;
  readonly bytes: number;
  /** The headers that it was asked with. */
  readonly login: string;
}

/** The most bytes that are read of one reply. */
export const MAX_REPLY = 32_000_000;

/** Requests to one CouchDB database. It turns what is not an answer into the right error. */
export class CouchHttp {
  /** Without credentials, and without a slash at its end. */
  readonly url: string;
  readonly #options: CouchDBOptions;
  readonly #basic?: string;

  constructor(options: CouchDBOptions) {
    const { url, login } = parseUrl((options as Partial<CouchDBOptions> | undefined)?.url);
    for (const name of ['headers', 'fetch'] as const) {
      if (options[name] !== undefined && typeof options[name] !== 'function') {
        throw badUse(`The ${name} of couchDB() must be a function.`);
      }
    }
    this.#options = options;
    this.url = url.origin + url.pathname.replace(/\/+$/, '');
    // `fetch` refuses a URL with a password in it.
    if (url.username) this.#basic = `Basic ${toBase64(new TextEncoder().encode(login))}`;
  }

  /** `path` is relative to the database. Throws for a failure whose status is not `expected`. */
  async send<Body>(
    request: SyncRequest,
    method: string,
    path: string,
    expected: readonly number[] = [],
    body?: object,
  ): Promise<Reply<Body>> {
    const { credentials, fetch: send = fetch } = this.#options;
    const headers = await this.#headers();
    const login = String([...headers]);
    headers.set('accept', 'application/json');
    if (body) headers.set('content-type', 'application/json');
    const response = await send(new URL(path, `${this.url}/`).href, {
      method,
      headers,
      credentials,
      body: JSON.stringify(body),
      signal: request.signal,
    });
    const { status, ok } = response;
    const { text, bytes } = await read(response);
    const json = parse(text);
    const reason = ok ? '' : reasonOf(json) || `HTTP ${status}`;
    if (status === 401 || status === 403) throw this.refusal(reason, login);
    if (!ok && !expected.includes(status)) {
      throw new SyncError('failed', `${this.url} answered ${status}: ${reason}`);
    }
    if (ok && bytes <= MAX_REPLY && Object(json) !== json) {
      // No password was judged, so trying again does no harm.
      if (/^\s*</.test(text)) {
        throw new LoginError('The server sent a web page, perhaps to log in.', () => true);
      }
      throw malformed();
    }
    return { status, body: ok ? (json as Body) : undefined, reason, bytes, login };
  }

  /** For a login that was refused. CouchDB locks an account out after a few more tries with it. */
  refusal(reason: string, login: string): LoginError {
    return new LoginError(
      `The server refused the login: ${reason}`,
      async () => String([...(await this.#headers())]) !== login,
    );
  }

  async #headers(): Promise<Headers> {
    const headers = new Headers(await this.#options.headers?.());
    if (this.#basic && !headers.has('authorization')) headers.set('authorization', this.#basic);
    return headers;
  }
}

export function malformed(): SyncError {
  return new SyncError('failed', "The server's reply is not one of CouchDB's.");
}

/** A validation function can give any JSON as its reason. */
export function reasonOf(failure: unknown): string {
  const { error = '', reason = error } = Object(failure) as Record<string, unknown>;
  return (typeof reason === 'string' ? reason : JSON.stringify(reason)).slice(0, 1000);
}

function parseUrl(text: unknown): { url: URL; login: string } {
  try {
    const { document, location } = globalThis as Partial<typeof globalThis>;
    const url = new URL(text as string, document?.baseURI ?? location?.href);
    const login = decodeURIComponent(`${url.username}:${url.password}`);
    if (typeof text === 'string' && text && /^https?:$/.test(url.protocol)) return { url, login };
  } catch {
    // The message below must not repeat it, as it may hold a password.
  }
  throw badUse(
    "couchDB() needs the database's URL, as in { url: 'https://couch.example.com/todos' }.",
  );
}

/** Stops reading past the limit, and then gives no text. */
async function read(response: Response): Promise<{ text: string; bytes: number }> {
  const reader = response.body?.getReader();
  const decoder = new TextDecoder();
  let text = '';
  let bytes = 0;
  for (let chunk; (chunk = (await reader?.read())?.value);) {
    bytes += chunk.length;
    if (bytes > MAX_REPLY) {
      await reader!.cancel();
      return { text: '', bytes };
    }
    text += decoder.decode(chunk, { stream: true });
  }
  return { text, bytes };
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
