import fc from 'fast-check';
import { forkJoin } from 'rxjs';
import { build, ordinaryRow, richChain, row, SEED, share } from '../../../spec-support/arbitraries';
import {
  all,
  onCleanup,
  otherTab,
  pause,
  range,
  record,
  run,
  standard,
} from '../../../spec-support/harness';
import { cmp, model, modelByKey, normal } from '../../../spec-support/query-model';
import { withBatchSize } from '../../../spec-support/small-batches';

const text = (value) => fc.stringify(normal(value));
const listOf = (each: fc.Arbitrary<any>) =>
  fc.uniqueArray(each, {
    minLength: 8,
    maxLength: 25,
    size: 'max',
    comparator: (a, b) => !cmp(a.id, b.id),
  });
const rowLists = fc.oneof(
  listOf(ordinaryRow),
  listOf(ordinaryRow),
  listOf(fc.oneof(ordinaryRow, row)),
);
const chains = (length) => fc.array(richChain, { minLength: length, maxLength: length });

function same(what, steps, actual, expected) {
  if (text(actual) === text(expected)) return;
  throw new Error(`${what} of ${text(steps)} gave ${text(actual)}, not ${text(expected)}`);
}

for (const plan of [undefined, 'walk', 'narrow', 'intersect']) {
  describe(`random queries, with the plan ${plan ?? 'that is chosen'},`, () => {
    const settings = { seed: SEED, endOnFailure: true, includeErrorInReport: true };
    let definition;
    let store;
    beforeEach(() => {
      definition = standard();
      const { db, destroy } = withBatchSize(definition, 3, plan);
      onCleanup(destroy);
      store = db.store('rows');
    });
    const fill = (rows) => run(forkJoin([store.clear(), store.insert(rows)]));

    it('read, count and page as plain array code does', async () => {
      const steps = new Set<string>();
      let nonEmpty = 0;
      const property = fc.asyncProperty(
        rowLists,
        chains(8),
        fc.integer({ min: 1, max: 5 }),
        async (rows, list, size) => {
          await fill(rows);
          for (const chain of list) {
            const query = build(store.query(), chain);
            const records = model(rows, chain);
            const values = records.map((entry) => entry.value);
            nonEmpty += Math.sign(values.length);
            same('getAllRecords', chain, await run(store.getAllRecords(query)), records);
            same(
              'getAllKeys',
              chain,
              await run(store.getAllKeys(query)),
              values.map((value) => value.id),
            );
            same('count', chain, await run(store.count(query)), values.length);
            same('countByKey', chain, await run(store.countByKey(query)), modelByKey(rows, chain));
            same('eachWhere', chain, await all(store.eachWhere(query)), values);
            const paged: unknown[] = [];
            let after;
            do {
              const page: any = await run(store.page(query, { size, after }));
              paged.push(...page.items);
              after = page.next;
            } while (after && paged.length <= values.length);
            same('page', chain, paged, values);
            for (const step of (await run<any>(store.explain(query))).plan)
              steps.add(step.split(' of ')[0]);
          }
        },
      );
      expect(
        fc.defaultReportMessage(await fc.check(property, { ...settings, numRuns: share(20) })),
      ).toBeUndefined();
      expect(nonEmpty).toBeGreaterThan(share(50));
      const signs = {
        walk: 'walk and test the rows',
        narrow: 'read and test the rows',
        intersect: 'list the keys',
      };
      for (const sign of plan ? [signs[plan]] : Object.values(signs)) expect(steps).toContain(sign);
    });

    it('stay what plain array code gives while two tabs write', async () => {
      const sides = [store, store, otherTab(definition).db.store('rows')];
      const change = fc.record({
        side: fc.nat(2),
        kind: fc.constantFrom('upsert', 'upsert', 'update', 'deleteMany'),
        rows: fc.array(ordinaryRow, { minLength: 1, maxLength: 4 }),
      });
      const changes = fc.array(change, { minLength: 6, maxLength: 6 });
      const property = fc.asyncProperty(
        rowLists,
        chains(5),
        changes,
        async (start, list, writes) => {
          await fill(start);
          const lives: { live: ReturnType<typeof record>; chain; expected(rows): unknown }[] = [];
          for (const chain of list) {
            const query = build(store.query(), chain);
            const values = (rows) => model(rows, chain).map((entry) => entry.value);
            const { next: after } = await run<any>(store.page(query, { size: 1 }));
            const watch = (source, expected) =>
              lives.push({ live: record(source), chain, expected });
            watch(store.watchAll(query), values);
            watch(store.watchCount(query), (rows) => values(rows).length);
            watch(store.watchCountByKey(query), (rows) => modelByKey(rows, chain));
            watch(store.watchPage(query, { size: 2, after }), () =>
              run(store.page(query, { size: 2, after })),
            );
          }
          for (const { side, kind, rows } of writes) {
            const argument = {
              upsert: [rows],
              update: [rows[0].id, rows[0]],
              deleteMany: [rows.map((each) => each.id)],
            };
            await run(sides[side][kind](...argument[kind]));
            const stored = await run(store.getAll());
            for (const { live, chain, expected } of lives) {
              const wanted = await expected(stored);
              // An answer that stays the same has no event.
              for (let i = 0; i < 1000 && text(live.last()) !== text(wanted); i++) await pause(2);
              same('a live answer', chain, live.error ?? live.last(), wanted);
            }
          }
          for (const { live } of lives) live.stop();
        },
      );
      expect(
        fc.defaultReportMessage(await fc.check(property, { ...settings, numRuns: share(8) })),
      ).toBeUndefined();
    });
  });
}

it('a plan that is changed halfway gives what plain array code does', async () => {
  const { db, destroy } = withBatchSize(standard(), 16);
  onCleanup(destroy);
  const store = db.store('rows');
  // Only a condition with far more rows than the limit is started from its keys.
  const rows = range(400).map((id) => ({ id, age: id, tags: [id % 2, 2 + (id % 7), -id] }));
  // Browsers differ over this one's tags, so that the indexes have to be asked.
  rows[260].tags.push(null!);
  await run(store.insert(rows));
  const query = store.query();
  const [age, tags] = [query.$index('age'), query.$index('tags')];
  const plans = new Set<string>();
  for (const from of [150, 230, 260]) {
    for (const [other, test] of [
      [tags.$eq(8), (id) => id % 7 === 6],
      [tags.$eq(0).$and(tags.$eq(1)), () => false],
      [tags.$in([0, 99]).$and(tags.$in([1, 99])), () => false],
      [age.$lt(from + 2), (id) => id < from + 2],
      [age.$gt(from + 68), (id) => id > from + 68],
      [tags.$gte(0).$and(tags.$lt(-from - 40)), (id) => id > from + 40],
    ] as const) {
      const both = query
        .$limit(2)
        .$and(age.$between(from, from + 70))
        .$and(other);
      const matches = rows.slice(from, from + 71).filter(({ id }) => test(id));
      for (const [cut, expected] of [
        [both, matches.slice(0, 2)],
        [both.$offset(1), matches.slice(1, 3)],
        [both.$desc(), matches.slice(-2).reverse()],
      ] as const) {
        expect(await run(store.getAll(cut))).toEqual(expected);
        expect(await run(store.count(cut))).toBe(expected.length);
        plans.add((await run<any>(store.explain(cut))).plan.join());
      }
    }
  }
  expect([...plans].join('\n')).toMatch(/load rows by key,list the keys/);
  expect([...plans].join('\n')).toMatch(/load rows by key,read and test/);
});
