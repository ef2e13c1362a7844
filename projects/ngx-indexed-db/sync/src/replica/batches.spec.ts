import { keyValue } from 'ngx-indexed-db';
import { memoryBackend } from 'ngx-indexed-db/sync';
import { afterPush, device, rounds } from '../../../spec-support/devices';
import { configure, range, run, spyOnRequests } from '../../../spec-support/harness';

const KINDS: Record<string, (n: number) => IDBValidKey> = {
  numbers: (n) => n * 7 - 70,
  strings: (n) => `k${n}`,
  dates: (n) => new Date(n * 1000),
  'numbers and strings': (n) => (Math.floor(n) % 2 ? n : `${n}`),
};

describe('a batch of sync', () => {
  beforeEach(() => configure());

  for (const [kind, keyOf] of Object.entries(KINDS)) {
    const write = (on, at: number[], value: unknown) =>
      run(on.plain.upsert(at.map((n) => keyValue(keyOf(n), value))));
    const contents = (on) => run(on.plain.getAllRecords());

    for (const [what, meanwhile] of Object.entries({
      'an edit': (on) => write(on, [20], 'edited'),
      'a new row': (on) => write(on, [20.5], 'new'),
      'a deletion': (on) => run(on.plain.delete(keyOf(20))),
      'an edit and a new row': (on) => write(on, [20, 20.5], undefined),
    })) {
      it(`keeps ${what} among its rows, made during its push, where keys are ${kind}`, async () => {
        const server = memoryBackend();
        const [a, b] = [device(server), device(server)];
        await write(a, range(40), 'first');
        let expected;
        await a.round(
          afterPush(server, async () => {
            if (expected) return;
            await meanwhile(a);
            expected = await contents(a);
          }),
        );
        await rounds(a, b);
        expect([await contents(a), await contents(b)]).toEqual([expected, expected]);
      });
    }

    it(`merges rows that lie between others, where keys are ${kind}`, async () => {
      const server = memoryBackend();
      const [a, b] = [device(server), device(server)];
      const every = (step: number, from: number) => range(20).map((n) => n * step + from);
      await write(a, range(60), 'first');
      await rounds(a, b);
      await write(a, every(3, 0), 'of a');
      await write(b, every(3, 1), 'of b');
      await rounds(a, b, a);
      const expected = range(60).map((n) => ['of a', 'of b', 'first'][n % 3]);
      for (const on of [a, b]) {
        expect(await run(on.plain.findMany(range(60).map(keyOf)))).toEqual(expected);
        expect(await on.conflicts()).toEqual([]);
      }
    });
  }

  it('reads and clears neighbours with a few requests', async () => {
    const a = device(memoryBackend());
    await a.put(range(300).map((id) => ({ id })));
    const seen = spyOnRequests();
    await a.round();
    expect(await run(a.db.store('$ngx:outbox:rows').count())).toBe(0);
    expect(seen.methods.filter((method) => /^(get|delete)$/.test(method)).length).toBeLessThan(30);
  });
});
