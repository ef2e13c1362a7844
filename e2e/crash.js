// Kills the browser in the middle of transfers, over and over, and checks what the profile holds.
/* global db, rows, run, start, report */
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { chromium } from '@playwright/test';
import { CHROMIUM_FLAGS, findChromium } from '../tools/browsers.js';
import { serveLibraryPage } from './library-page.js';

const ACCOUNTS = 10;
const BALANCE = 1000;
const kills = Number(process.argv[2] ?? 100);
assert.ok(Number.isInteger(kills) && kills > 0, 'Give the number of kills.');

const profile = mkdtempSync(join(tmpdir(), 'ngx-indexed-db-crash-'));
const site = await serveLibraryPage();
const program = await findChromium();
const reported = new Set();
let transfers = 0;
let discards = 0;

/** Starts the browser in a process group of its own, so that one signal ends all its processes. */
async function launch() {
  const args = [
    '--headless',
    '--remote-debugging-port=0',
    `--user-data-dir=${profile}`,
    ...CHROMIUM_FLAGS,
    'about:blank',
  ];
  const child = spawn(program, args, { detached: true, stdio: ['ignore', 'ignore', 'pipe'] });
  const exited = once(child, 'exit');
  const endpoint = await new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => /ws:\S+/.test(text) && resolve(/ws:\S+/.exec(text)[0]));
    exited.then(() => reject(new Error('The browser did not start.')), reject);
  });
  const kill = async () => {
    process.kill(-child.pid, 'SIGKILL');
    await exited;
  };
  return { endpoint, kill };
}

/** Runs in the page: each transfer changes two accounts and leaves a receipt, with a wait between. */
function transferForever({ accounts, round }) {
  const worker = async (name) => {
    for (let n = 0; ; n++) {
      const [from, to] = [0, 0].map(() => Math.floor(Math.random() * accounts));
      const receipt = { id: `${round} ${name} ${n}`, from, to, amount: 1 + (n % 50) };
      const add = (amount) => (row) => ({ ...row, balance: row.balance + amount });
      await run(
        db.openStore('rows', async (store) => {
          await run(store.update(from, add(-receipt.amount)));
          if (n % 3 === 0) await new Promise((resolve) => setTimeout(resolve, 2));
          store.update(to, add(receipt.amount));
          store.insert(receipt);
        }),
      );
      report(receipt.id);
    }
  };
  for (const name of ['a', 'b', 'c']) worker(name);
}

function verify(stored) {
  const receipts = stored.filter((row) => 'amount' in row);
  const expected = Array(ACCOUNTS).fill(BALANCE);
  for (const { from, to, amount } of receipts) {
    expected[from] -= amount;
    expected[to] += amount;
  }
  // Balances that match the receipts also have the total that they began with.
  assert.deepEqual(
    stored.slice(0, ACCOUNTS).map((row) => row.balance),
    expected,
    'A transfer is half done.',
  );
  const ids = new Set(receipts.map((row) => row.id));
  assert.deepEqual(
    [...reported].filter((id) => !ids.has(id)),
    [],
    'A reported transfer is lost.',
  );
}

try {
  for (let round = 0; round <= kills; round++) {
    const { endpoint, kill } = await launch();
    try {
      const page = await (await chromium.connectOverCDP(endpoint)).contexts()[0].newPage();
      await page.goto(site.url);
      await page.evaluate(() => start(1, { durability: 'strict' }));
      const accounts = Array.from({ length: ACCOUNTS }, (_, id) => ({ id, balance: BALANCE }));
      const discarded = await page.evaluate(() =>
        run(rows.count()).then(() => globalThis.discarded),
      );
      // No library can prevent this, so it is counted and told apart from a loss of ours.
      if (discarded) {
        console.log(`After kill ${round} the browser discarded the database: ${discarded}`);
        discards++;
        reported.clear();
      }
      if (!round || discarded) await page.evaluate((all) => run(rows.insert(all)), accounts);
      verify(JSON.parse(await page.evaluate(() => run(rows.getAll()).then(JSON.stringify))));
      if (round === kills) break;

      await new Promise((underWay, reject) => {
        page.on('pageerror', reject);
        page
          .exposeFunction('report', (id) => {
            reported.add(id);
            transfers++;
            underWay();
          })
          .then(() => page.evaluate(transferForever, { accounts: ACCOUNTS, round }))
          .catch(reject);
      });
      await pause(Math.random() * 300);
    } finally {
      await kill();
    }
  }
  console.log(`${kills} kills, ${transfers} transfers reported done, none half done.`);
  console.log(
    discards
      ? `The browser discarded the whole database ${discards} times. Nothing else was lost.`
      : 'None was lost.',
  );
} finally {
  site.close();
  await rm(profile, { recursive: true, force: true, maxRetries: 10 });
}
