import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, readFile, realpath, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';

/**
 * Starts Apache CouchDB on a free port of 127.0.0.1, with its data in a temporary folder.
 *
 * @param {string} program The path of `bin/couchdb`. Its installation is only read.
 * @param {string} settings What would stand in `local.ini`.
 * @returns {Promise<{ url: string, close(): Promise<void> }>} `url` holds an administrator's login.
 */
export async function startCouchDB(program, settings) {
  const defaults = join(dirname(await realpath(program)), '../etc/default.ini');
  const folder = await mkdtemp(join(tmpdir(), 'couchdb-'));
  const [local, vmArgs, address] = ['local.ini', 'vm.args', 'uri'].map((name) =>
    join(folder, name),
  );
  const password = randomUUID();
  await writeFile(
    local,
    `${settings}
[couchdb]
single_node = true
database_dir = ${folder}
view_index_dir = ${folder}
uri_file = ${address}
[chttpd]
bind_address = 127.0.0.1
port = 0
[replicator]
startup_jitter = 1
[admins]
admin = ${password}
`,
  );
  // A node with no name starts no port mapper, which would outlive it.
  await writeFile(vmArgs, '+Bd -noinput');
  const child = spawn(program, [], {
    env: { ...process.env, COUCHDB_INI_FILES: `${defaults} ${local}`, COUCHDB_ARGS_FILE: vmArgs },
    stdio: 'ignore',
  });
  const ended = once(child, 'exit');
  const close = async () => {
    child.kill();
    await ended;
    await rm(folder, { recursive: true, force: true });
  };
  const headers = { authorization: `Basic ${btoa(`admin:${password}`)}` };
  for (const deadline = Date.now() + 60_000; child.exitCode === null && Date.now() < deadline;) {
    // It writes its address once it listens, and makes its own databases after that.
    const origin = (await readFile(address, 'utf8').catch(() => '')).trim();
    if (origin && (await fetch(`${origin}_users`, { headers })).ok) {
      return { url: Object.assign(new URL(origin), { username: 'admin', password }).href, close };
    }
    await pause(100);
  }
  await close();
  throw new Error(`${program} did not start.`);
}
