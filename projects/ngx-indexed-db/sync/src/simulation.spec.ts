import fc from 'fast-check';
import { memoryBackend, SyncBackend, syncedStores } from 'ngx-indexed-db/sync';
import { SEED, share } from '../../spec-support/arbitraries';
import { Device, device, rounds, unsynced } from '../../spec-support/devices';
import { configure, deferred, range, run } from '../../spec-support/harness';

const DEVICES = 3;
const RUNS = 6;
const STEPS = 200;
const SHARED = [0, 1];

/** The counter in `plain` adds up both sides' increments, so one that is lost or doubled shows. */
const definition = () =>
  unsynced().with(
    syncedStores(2, ['rows']),
    syncedStores(2, ['plain'], { resolve: ({ base, mine, theirs }) => mine + theirs - base }),
  );

/** A request on its way. The server may get it any number of times, and its answer may come or not. */
interface Packet {
  readonly isPull: boolean;
  arrive(): Promise<void>;
  answer(): void;
  lose(): void;
}

/** Devices with two tabs each, on a network that does what the random numbers say. */
class World {
  readonly server = memoryBackend();
  readonly tabs: Device[] = range(DEVICES).flatMap(() => {
    const shared = definition();
    return [device(this.server, shared), device(this.server, shared)];
  });
  readonly offline = new Set<number>();
  /** The tabs whose round waits for a request. */
  readonly waiting = new Map<Device, Packet>();
  /** Requests that their senders have given up on, or that the network has copied. */
  readonly strays: Packet[] = [];
  #halted = deferred();

  // What must hold in the end.
  readonly ownFields = SHARED.map((id) => ({ id }) as object);
  readonly marks = new Map<string, string[]>();
  readonly deletions = new Map<string, string[][]>();
  counter = 0;

  constructor(readonly random: (below: number) => number) {}

  pick<T>(all: readonly T[]) {
    return all[this.random(all.length)];
  }

  /** Does something to a round, and waits until it has ended or needs the network again. */
  #advance(nudge: () => void) {
    this.#halted = deferred();
    nudge();
    return this.#halted.promise;
  }

  startRound(tab: Device) {
    const through = (name: 'pull' | 'push') => (argument, request) =>
      new Promise<any>((resolve, reject) => {
        const sent = structuredClone(argument);
        let reply: unknown;
        this.waiting.set(tab, {
          isPull: name === 'pull',
          arrive: async () => void (reply = await this.server[name](sent, request)),
          answer: () => (reply ? resolve(reply) : reject(new TypeError('Failed to fetch'))),
          lose: () => reject(new TypeError('Failed to fetch')),
        });
        this.#halted.resolve();
      });
    const network: SyncBackend = {
      id: this.server.id,
      pull: through('pull'),
      push: through('push'),
    };
    return this.#advance(() => {
      const ended = () => (this.waiting.delete(tab), this.#halted.resolve());
      tab.round(network).then(ended, (error) => (expect(error.status).toMatch(/^off/), ended()));
    });
  }

  async network(tab: Device, packet: Packet, cut: boolean) {
    // Faults of pulls alone would keep most rounds from ever getting to their push.
    const spared = packet.isPull && this.random(4);
    const fate = cut
      ? 'lose'
      : spared
        ? 'deliver'
        : this.pick(['deliver', 'arrive', 'copy', 'lose', 'drop reply', 'delay']);
    if (fate !== 'lose' && fate !== 'delay') await packet.arrive();
    if (fate === 'copy' || fate === 'delay') this.strays.push(packet);
    if (fate === 'arrive') return;
    this.waiting.delete(tab);
    await this.#advance(fate === 'deliver' || fate === 'copy' ? packet.answer : packet.lose);
  }

  async restart(at: number) {
    const tab = this.tabs[at];
    const packet = this.waiting.get(tab);
    if (packet) this.strays.push(packet);
    await (packet ? this.#advance(tab.destroy) : tab.destroy());
    this.tabs[at] = device(this.server, tab.definition);
  }

  async write(tab: Device, owner: number, step: number) {
    const kind = this.pick(['own', 'own', 'own', 'contested', 'count', 'make', 'mark', 'delete']);
    const id = this.pick(SHARED);
    const others = (await tab.all()).filter((row) => typeof row.id === 'string');
    const other = this.pick(others);
    if (kind === 'own') {
      // With two values, half of all edits are an undo.
      const changes = { [`own${owner}`]: this.random(2) };
      Object.assign(this.ownFields[id], changes);
      await tab.edit(id, changes);
    } else if (kind === 'contested') {
      await tab.edit(id, { contested: step });
    } else if (kind === 'count') {
      this.counter++;
      await run(tab.plain.update('counter', (count) => count + 1));
    } else if (kind === 'make' || !other) {
      this.marks.set(`row${step}`, []);
      await tab.put({ id: `row${step}` });
    } else if (kind === 'mark') {
      this.marks.get(other.id)!.push(`mark${step}`);
      await tab.edit(other.id, { [`mark${step}`]: true });
    } else {
      this.deletions.set(other.id, [...(this.deletions.get(other.id) ?? []), Object.keys(other)]);
      await tab.remove(other.id);
    }
  }

  async step(step: number) {
    const busy = [...this.waiting.keys()];
    const at =
      busy.length && this.random(2)
        ? this.tabs.indexOf(this.pick(busy))
        : this.random(this.tabs.length);
    const [tab, owner] = [this.tabs[at], at >> 1];
    const packet = this.waiting.get(tab);
    const dice = this.random(100);
    if (dice < 25) await this.write(tab, owner, step);
    else if (dice < 27) await this.restart(at);
    else if (dice < 28) this.offline[this.offline.has(owner) ? 'delete' : 'add'](owner);
    else if (dice < 33) await this.pick(this.strays)?.arrive();
    else if (packet) await this.network(tab, packet, this.offline.has(owner));
    else await this.startRound(tab);
  }
}

describe('devices on a bad network', () => {
  beforeEach(() => configure());

  for (const seed of range(share(RUNS), SEED)) {
    it(`converge, and lose no edit (seed ${seed})`, async () => {
      const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 10 * STEPS });
      const world = new World((below) => numbers.pop()! % below);
      const { tabs, waiting } = world;
      await Promise.all([
        tabs[0].put(SHARED.map((id) => ({ id }))),
        run(tabs[0].plain.insert(0, 'counter')),
      ]);
      await rounds(...tabs);

      for (const step of range(STEPS)) await world.step(step);
      for (const [tab, packet] of [...waiting]) await world.network(tab, packet, true);
      await rounds(tabs[0], tabs[2]);
      for (const packet of world.strays) await packet.arrive();
      await rounds(tabs[4], tabs[0], tabs[2], tabs[4], tabs[0]);

      const rows = await tabs[0].all();
      for (const tab of tabs) {
        expect([await tab.all(), await run(tab.plain.find('counter'))]).toEqual([
          rows,
          world.counter,
        ]);
        expect([await tab.rejected(), tab.sync.pending(), tab.reported]).toEqual([[], 0, []]);
      }
      for (const id of SHARED)
        expect(rows[id]).toEqual(jasmine.objectContaining(world.ownFields[id]));
      for (const [id, marks] of world.marks) {
        const row = rows.find((each) => each.id === id);
        const deletions = world.deletions.get(id);
        if (!deletions)
          expect(Object.keys(row)).toEqual(jasmine.arrayWithExactContents(['id', ...marks]));
        // A row returns only by an edit that the deleting device had not seen.
        else if (deletions.some((seen) => marks.every((mark) => seen.includes(mark))))
          expect(row).toBeUndefined();
      }
    });
  }
});
