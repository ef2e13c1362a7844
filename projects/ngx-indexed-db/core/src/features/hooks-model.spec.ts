import fc from 'fast-check';
import { beforeWrite, onWrite } from 'ngx-indexed-db';
import { exportDatabase, importDatabase } from 'ngx-indexed-db/storage';
import { SEED, share } from '../../../spec-support/arbitraries';
import { onCleanup, run, standard } from '../../../spec-support/harness';
import { withBatchSize } from '../../../spec-support/small-batches';

/** `beforeWrite` refuses this `n`, and `onWrite` the next. */
const [REFUSED, FATAL] = [8, 9];

const id = fc.nat(7);
const n = fc.oneof({ arbitrary: fc.nat(7), weight: 12 }, fc.constantFrom(REFUSED, FATAL));
const row = fc.record({ id, n });
const call = fc.record({
  kind: fc.constantFrom(
    'insert',
    'upsert',
    'upsert',
    'bulk',
    'bulk',
    'update',
    'updateWhere',
    'delete',
    'deleteMany',
    'deleteRange',
    'deleteWhere',
    'clear',
  ),
  row,
  rows: fc.array(row, { maxLength: 7, size: 'max' }),
});
const step = fc.oneof(
  { arbitrary: fc.record({ together: fc.array(call, { minLength: 1, maxLength: 5 }) }), weight: 4 },
  {
    arbitrary: fc.record({ callback: fc.array(call, { maxLength: 3 }), abort: fc.boolean() }),
    weight: 2,
  },
  fc.record({ mode: fc.constantFrom('merge', 'replace') }),
);

function perform(store, { kind, row, rows }) {
  const from = store.query().$gte(row.id);
  return {
    insert: () => store.insert(row),
    upsert: () => store.upsert(row),
    bulk: () => store.upsert(rows),
    update: () => store.update(row.id, { n: row.n }),
    updateWhere: () => store.updateWhere(from, { n: row.n }),
    delete: () => store.delete(row.id),
    deleteMany: () => store.deleteMany(rows.map((each) => each.id)),
    deleteRange: () => store.delete(IDBKeyRange.lowerBound(row.id)),
    deleteWhere: () => store.deleteWhere(from),
    clear: () => store.clear(),
  }[kind]();
}

/** The rows by id, and the audit that the hook must have written. */
class Model {
  rows: any[] = [];
  audit: string[] = [];

  set(key: number, after: any, source = 'app') {
    if (after?.n === FATAL || after?.n === REFUSED) throw new Error('refused');
    if (after && source === 'app') after = { ...after, writes: (after.writes ?? 0) + 1 };
    if (after || this.rows[key])
      this.audit.push(line({ key, before: this.rows[key], after, source }));
    this.rows[key] = after;
  }

  keys(from = 0) {
    return this.rows.flatMap((each, key) => (each && key >= from ? [key] : []));
  }

  perform({ kind, row, rows }) {
    const update = (key) => this.rows[key] && this.set(key, { ...this.rows[key], n: row.n });
    const remove = (key) => this.set(key, undefined);
    if (kind === 'insert' && this.rows[row.id]) throw new Error('exists');
    if (kind === 'insert' || kind === 'upsert') this.set(row.id, row);
    if (kind === 'bulk') rows.forEach((each) => this.set(each.id, each));
    if (kind === 'update') update(row.id);
    if (kind === 'updateWhere') this.keys(row.id).forEach(update);
    if (kind === 'delete') remove(row.id);
    if (kind === 'deleteMany') rows.forEach((each) => remove(each.id));
    if (kind === 'deleteRange' || kind === 'deleteWhere') this.keys(row.id).forEach(remove);
    if (kind === 'clear') this.keys().forEach(remove);
  }

  /** Tells whether the transaction commits. */
  atomically(work: () => void) {
    const saved = { rows: [...this.rows], audit: [...this.audit] };
    try {
      work();
      return true;
    } catch {
      Object.assign(this, saved);
      return false;
    }
  }
}

const text = (value) => value && `${value.id}:${value.n}:${value.writes}`;
const line = ({ key, before, after, source }) => `${source} ${key} ${text(before)} ${text(after)}`;

describe('hooks under random writes', () => {
  it('see every committed change once and in order, and nothing else', async () => {
    const { db, destroy } = withBatchSize(
      standard().with(
        beforeWrite('rows', (value) => {
          if (value.n === REFUSED) throw new Error('refused');
          return { ...value, writes: (value.writes ?? 0) + 1 };
        }),
        onWrite('rows', ['counted'], (changes, audit) => {
          for (const change of changes) audit.insert(line(change));
          if (changes.some((change) => change.after?.n === FATAL)) throw new Error('refused');
        }),
      ),
      3,
    );
    onCleanup(destroy);
    const store = db.store('rows');
    await run(store.insert([1, 3, 4, 6].map((key) => ({ id: key, n: 0 }))));
    const saved = await run(store.getAll());
    const file = await run(exportDatabase(db, { stores: ['rows'] }));
    const commits = (source) =>
      run(source).then(
        () => true,
        () => false,
      );
    const outcomes = new Set<boolean>();

    const property = fc.asyncProperty(
      fc.array(step, { minLength: 4, maxLength: 8 }),
      async (steps: any[]) => {
        await run(db.openStores(['rows', 'counted'], (a, b) => (a.clear(), b.clear())));
        const model = new Model();
        const actual: Promise<boolean>[] = [];
        const expected: boolean[] = [];
        for (const { together = [], callback, abort, mode } of steps) {
          for (const each of together) {
            actual.push(commits(perform(store, each)));
            expected.push(model.atomically(() => model.perform(each)));
          }
          if (callback) {
            actual.push(
              commits(
                db.openStore('rows', async (s) => {
                  for (const each of callback) perform(s, each);
                  await run(s.count());
                  if (abort) s.abort();
                }),
              ),
            );
            expected.push(
              model.atomically(() => {
                for (const each of callback) model.perform(each);
                if (abort) throw new Error('aborted');
              }),
            );
          }
          if (mode) {
            actual.push(commits(importDatabase(db, file, { mode })));
            if (mode === 'replace')
              for (const key of model.keys()) model.set(key, undefined, 'import');
            for (const each of saved) model.set(each.id, each, 'import');
            expected.push(true);
          }
        }
        for (const each of expected) outcomes.add(each);
        const results = [
          await Promise.all(actual),
          (await run(store.getAll())).map(text),
          await run(db.store('counted').getAll()),
        ];
        const wanted = [expected, model.rows.filter(Boolean).map(text), model.audit];
        if (JSON.stringify(results) !== JSON.stringify(wanted))
          throw new Error(JSON.stringify({ results, wanted }));
      },
    );
    await fc.assert(property, {
      seed: SEED,
      numRuns: share(40),
      endOnFailure: true,
      includeErrorInReport: true,
    });
    expect(outcomes.size).toBe(2);
  });
});
