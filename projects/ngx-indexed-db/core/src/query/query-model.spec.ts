import fc from 'fast-check';
import { keyValue } from 'ngx-indexed-db';
import { build, chain, row, SEED, share } from '../../../spec-support/arbitraries';
import { all, onCleanup, run, standard, withoutDirectedReads } from '../../../spec-support/harness';
import { cmp, model, normal } from '../../../spec-support/query-model';
import { withBatchSize } from '../../../spec-support/small-batches';

const rowLists = fc.uniqueArray(row, {
  minLength: 5,
  maxLength: 30,
  size: 'max',
  comparator: (a, b) => !cmp(a.id, b.id),
});

describe('random queries on random rows', () => {
  const definition = () =>
    standard().upgradeDatabase(2, (_event, db) => {
      const store = db.createObjectStore('keyless');
      store.createIndex('age', 'age');
      store.createIndex('pair', ['a', 'b']);
      store.createIndex('tags', 'tags', { multiEntry: true });
    });

  for (const directed of [true, false]) {
    for (const name of ['rows', 'keyless']) {
      it(`match a plain model in "${name}", ${directed ? 'with' : 'without'} getAllRecords`, async () => {
        if (!directed) withoutDirectedReads();
        const { db, destroy } = withBatchSize(definition(), 3);
        onCleanup(destroy);
        const store = db.store(name);
        let nonEmpty = 0;

        const property = fc.asyncProperty(
          rowLists,
          fc.array(chain, { minLength: 1, maxLength: 15, size: 'max' }),
          fc.integer({ min: 1, max: 5 }),
          async (rows, chains, size) => {
            await run(store.clear());
            await run(
              store.insert(
                rows.map((value) => (name === 'rows' ? value : keyValue(value.id, value))),
              ),
            );
            const same = (what, actual, expected) => {
              if (fc.stringify(normal(actual)) !== fc.stringify(normal(expected))) {
                throw new Error(
                  `${what} gave ${fc.stringify(normal(actual))}, not ${fc.stringify(normal(expected))}`,
                );
              }
            };
            let expected: any[] = [];
            let query;
            for (const steps of chains) {
              query = build(store.query(), steps);
              expected = model(rows, steps);
              nonEmpty += Math.sign(expected.length);
              const values = expected.map((entry) => entry.value);
              same('getAllRecords', await run(store.getAllRecords(query)), expected);
              same('getAll', await run(store.getAll(query)), values);
              same(
                'getAllKeys',
                await run(store.getAllKeys(query)),
                values.map((value) => value.id),
              );
              same('count', await run(store.count(query)), values.length);
              same('eachWhere', await all(store.eachWhere(query)), values);
              const paged: unknown[] = [];
              let after: string | undefined;
              do {
                const page = await run(store.page(query, { size, after }));
                paged.push(...page.items);
                after = page.next;
                if (after) same('a page', page.items.length, size);
              } while (after);
              same('page', paged, values);
            }
            same(
              'updateWhere',
              await run(
                store.updateWhere(query, (value) => ({ ...value, hits: (value.hits ?? 0) + 1 })),
              ),
              expected.length,
            );
            const hit = await run(
              store.getAllKeys(store.query().$filter((value) => value.hits === 1)),
            );
            same('the updated rows', hit, expected.map((entry) => entry.primaryKey).sort(cmp));
            same(
              'deleteWhere',
              await run(store.deleteWhere(query.$filter(() => true))),
              expected.length,
            );
            same(
              'the remaining rows',
              await run(store.count(store.query().$filter((value) => !value.hits))),
              await run(store.count()),
            );
          },
        );
        const report = await fc.check(property, { seed: SEED, numRuns: share(30) });
        expect(report.errorInstance)
          .withContext(fc.defaultReportMessage(report) ?? '')
          .toBeNull();
        expect(nonEmpty).toBeGreaterThan(share(80));
      });
    }
  }
});
