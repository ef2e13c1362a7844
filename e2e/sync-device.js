/* global run, startDevice */
import { expect } from '@playwright/test';

/** Drives one application in a page of `pages/sync.js`. */
export class Device {
  static async start(page, backend, options = {}) {
    const handle = await page.evaluateHandle((args) => startDevice(...args), [backend, options]);
    return Object.assign(new Device(), { page, handle });
  }

  /** Runs a function in the page, on what `startDevice` gave there. */
  do = (work, argument) => this.handle.evaluate(work, argument);

  /** Calls a method of the to-dos, or of `sync`. */
  #call = (...call) =>
    this.do((all, [name, method, ...args]) => run(all[name][method](...args)), call);

  put = (rows) => this.#call('todos', 'upsert', rows);
  edit = (id, changes) => this.#call('todos', 'update', id, changes);
  remove = (id) => this.#call('todos', 'delete', id);
  rows = () => this.#call('todos', 'getAll');
  ids = () => this.#call('todos', 'getAllKeys');
  syncNow = () => this.#call('sync', 'syncNow');
  resync = () => this.#call('sync', 'resync');
  retry = (id) => this.#call('sync', 'retry', 'todos', id);
  dismiss = (id) => this.#call('sync', 'dismiss', 'todos', id);
  discard = (id) => this.#call('sync', 'discard', 'todos', id);

  pause = () => this.do(({ pause }) => pause(true));
  resume = () => this.do(({ pause }) => pause(false));
  setHeaders = (given) => this.do(({ login }, headers) => void (login.headers = headers), given);
  destroy = () => this.do(({ app }) => app.destroy());

  /** One round, with sync off before and after it. */
  async round() {
    await this.resume();
    await this.syncNow().finally(this.pause);
  }

  state = () =>
    this.do(({ sync, reported }) => ({
      status: sync.status(),
      error: sync.error()?.message ?? null,
      code: sync.error()?.code,
      pending: sync.pending(),
      progress: sync.progress(),
      conflicts: sync.conflicts(),
      rejected: sync.rejected(),
      reported,
    }));

  /** Waits until the state has these fields. */
  shows = (state) => eventually(this.state).toMatchObject(state);
  holds = (rows) => eventually(this.rows).toEqual(rows);
}

export const eventually = (read) => expect.poll(read, { intervals: [20, 20, 50, 50, 100] });

/** The state of a device with nothing to do and nothing to tell. */
export const CLEAN = { pending: 0, error: null, conflicts: [], rejected: [], reported: [] };

export async function rounds(...devices) {
  for (const device of devices) await device.round();
}

export const todos = (count, fields) =>
  Array.from({ length: count }, (_, id) => ({ id, ...fields }));

/** The long polls that are open on a test server. */
export const openFeeds = ({ calls }) =>
  calls.filter(({ url, signal }) => url.searchParams.has('feed') && !signal.aborted);

export const isPush = ({ url }) => url.pathname.endsWith('/_bulk_docs');

/** Lets the server handle the next such call, and resolves then. Its reply waits for `answer()`. */
export function withholdReply(server, matches) {
  return new Promise((handled) => {
    server.intercept = async (call, pass) => {
      if (!matches(call)) return pass();
      server.intercept = undefined;
      const reply = await pass();
      return new Promise((resolve) => handled({ answer: () => resolve(reply) }));
    };
  });
}
