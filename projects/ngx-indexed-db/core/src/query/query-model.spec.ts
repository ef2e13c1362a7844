import fc from 'fast-check';
import { keyValue } from 'ngx-indexed-db';
import { build, chain, row, SEED, Step } from '../../../spec-support/arbitraries';
import { all, onCleanup, run, standard, withoutDirectedReads } from '../../../spec-support/harness';
import { withBatchSize } from '../../../spec-support/small-batches';

// The model shares no code with the library: the order of keys comes from the browser.
const cmp = (a, b) => indexedDB.cmp(a, b);

function isKey(value) {
  try {
    return cmp(value, value) === 0;
  } catch {
    return false;
  }
}

function indexKeys(value, index) {
  const keys = {
    id: [value.id],
    age: [value.age],
    pair: [[value.a, value.b]],
    tags: Array.isArray(value.tags) ? value.tags : [value.tags],
  };
  return keys[index].filter(isKey);
}

const TESTS = {
  $eq: (key, a) => cmp(key, a) === 0,
  $lt: (key, a) => cmp(key, a) < 0,
  $lte: (key, a) => cmp(key, a) <= 0,
  $gt: (key, a) => cmp(key, a) > 0,
  $gte: (key, a) => cmp(key, a) >= 0,
  $between: (key, a, b, openA, openB) => cmp(key, a) >= +openA && cmp(b, key) >= +openB,
  $in: (key, keys) => keys.some((a) => cmp(key, a) === 0),
  $startsWith: (key, prefix) =>
    typeof prefix === 'string'
      ? typeof key === 'string' && key.startsWith(prefix)
      : Array.isArray(key) && cmp(key.slice(0, prefix.length), prefix) === 0,
};

function model(rows: any[], steps: Step[]) {
  const argument = (method) => steps.find((step) => step[0] === method)?.[1];
  const distinct = (entries, field) =>
    entries.filter(
      (entry, i) => entries.findIndex((other) => !cmp(other[field], entry[field])) === i,
    );
  let entries = rows
    .flatMap((value) =>
      indexKeys(value, argument('$index') ?? 'id').map((key) => ({
        key,
        primaryKey: value.id,
        value,
      })),
    )
    .filter(({ key }) => steps.every(([method, ...args]) => TESTS[method]?.(key, ...args) ?? true))
    .sort((a, b) => cmp(a.key, b.key) || cmp(a.primaryKey, b.primaryKey));
  if (argument('$asc') || argument('$desc')) entries = distinct(entries, 'key');
  if (argument('$desc') !== undefined) entries.reverse();
  entries = entries.filter(
    ({ value }) =>
      value.n !== argument('$filter') &&
      (!argument('$and') || model([value], argument('$and')).length),
  );
  return distinct(entries, 'primaryKey')
    .slice(argument('$offset') ?? 0)
    .slice(0, argument('$limit'));
}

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
        const report = await fc.check(property, { seed: SEED, numRuns: 30 });
        expect(report.errorInstance)
          .withContext(fc.defaultReportMessage(report) ?? '')
          .toBeNull();
        expect(nonEmpty).toBeGreaterThan(80);
      });
    }
  }
});

/** A form that `fc.stringify` shows in full. */
function normal(value) {
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (Array.isArray(value)) return value.map(normal);
  if (!value || typeof value !== 'object' || value instanceof Date) return value;
  return Object.entries(value).map(([name, field]) => [name, normal(field)]);
}
