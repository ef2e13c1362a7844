import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

/**
 * @typedef {object} Call
 * @property {string} method
 * @property {URL} url
 * @property {import('node:http').IncomingHttpHeaders} headers
 * @property {string} body
 * @property {AbortSignal} signal aborts once the call is answered or the caller has left
 * @property {(chunk: string) => void} write starts a reply with the status 200, ahead of its body
 *
 * @typedef {[status: number, body: unknown]} Reply A body that is a string is sent as it is.
 * @typedef {(call: Call) => Reply | Promise<Reply>} Handler
 *
 * @typedef {object} Listener
 * @property {string} url
 * @property {Call[]} calls all but the preflights, in order
 * @property {(call: Call, pass: () => Promise<Reply>) => Reply | Promise<Reply>} [intercept]
 *   set it to stand between the callers and the handler
 * @property {() => void} close
 */

const ALLOWED_HEADERS = ['accept', 'authorization', 'content-type'];

/**
 * Serves JSON to pages of any origin, on a free port of 127.0.0.1. As with CouchDB, no custom header passes.
 * @param {Handler} handler
 * @returns {Promise<Listener>}
 */
export async function listen(handler) {
  const server = createServer(async (request, response) => {
    const { method, headers } = request;
    response.setHeader('access-control-allow-origin', '*');
    if (method === 'OPTIONS') {
      response.setHeader('access-control-allow-headers', ALLOWED_HEADERS.join());
      response.setHeader('access-control-allow-methods', 'GET,POST,PUT');
      return response.writeHead(204).end();
    }
    const ended = new AbortController();
    response.on('close', () => ended.abort());
    /** @type {Reply} */
    let reply;
    try {
      const call = {
        method,
        url: new URL(request.url, listener.url),
        headers,
        body: await text(request),
        signal: ended.signal,
        write: (/** @type {string} */ chunk) => void response.write(chunk),
      };
      listener.calls.push(call);
      const pass = async () => handler(call);
      reply = await (listener.intercept ? listener.intercept(call, pass) : pass());
    } catch (error) {
      reply = [500, { error: 'unknown_error', reason: String(error) }];
    }
    const [status, body] = reply;
    if (!response.headersSent) response.writeHead(status);
    response.end(typeof body === 'string' ? body : JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  /** @type {Listener} */
  const listener = {
    url: `http://127.0.0.1:${server.address().port}`,
    calls: [],
    close: () => server.close().closeAllConnections(),
  };
  return listener;
}
