// Serves the demo together with a local server to sync with. Arguments go to `ng serve`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { startServer } from '../sync-server/server.js';
import { ROOT } from './run.js';

// A browser's database belongs to the URL that it first synced with, so the port stays the same.
const port = Number(process.env.SYNC_PORT ?? 4201);

const server = await startServer({ port }).catch((error) => {
  console.error(`The sync server could not start on port ${port}: ${error.message}`);
  console.error('To use another port, set SYNC_PORT.');
  process.exit(1);
});
const url = await server.createDatabase('todos');
console.log(`Syncing with ${url}, which is kept in memory.`);
console.log('For a second device, open the app in another browser or a private window.');

const app = spawn(
  process.execPath,
  [
    join(ROOT, 'node_modules/@angular/cli/bin/ng.js'),
    ...['serve', 'demo-app', '--define', `SYNC_URL=${JSON.stringify(url)}`],
    ...process.argv.slice(2),
  ],
  { cwd: ROOT, stdio: 'inherit' },
);
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => app.kill(signal));
const [code] = await once(app, 'exit');
await server.close();
process.exitCode = code ?? 0;
