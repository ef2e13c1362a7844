import fc from 'fast-check';
import {
  beforeWrite,
  computedIndex,
  droppedIndex,
  foldText,
  onWrite,
  searchIndex,
} from 'ngx-indexed-db';
import { exportDatabase, importDatabase } from 'ngx-indexed-db/storage';
import { catchError, forkJoin, of } from 'rxjs';
import { SEED, share } from '../../../../spec-support/arbitraries';
import { all, blank, record, run, uniqueName, until } from '../../../../spec-support/harness';
import { cmp } from '../../../../spec-support/query-model';
import { withBatchSize } from '../../../../spec-support/small-batches';

const WORDS = ['Apple', 'apricot', 'Äpfel', 'pear', 'PEA', 'plum'];
const id = fc.integer({ min: 1, max: 12 });
const fields = fc.record({
  flag: fc.constantFrom(true, false, null, undefined, 3),
  text: fc.subarray(WORDS, { maxLength: 3 }).map((words) => words.join(' ')),
});
const rows = fc.array(
  fc.tuple(id, fields).map(([id, rest]) => ({ id, ...rest })),
  { minLength: 1, maxLength: 7 },
);
const KINDS = [
  ...[
    'upsert',
    'upsert',
    'insert',
    'insertMissing',
    'numbered',
    'update',
    'updateWhere',
    'deleteWhere',
  ],
  ...[
    'hook',
    'rollback',
    'refused',
    'export',
    'import',
    'step',
    'rawStep',
    'rebuild',
    'raise',
    'drop',
  ],
];
const actions = fc.array(fc.record({ kind: fc.constantFrom(...KINDS), rows }), {
  minLength: 10,
  maxLength: 10,
});

/** The order that is promised, with no code of the library's. */
function compare(a, b) {
  const rank = (key) => [null, false, true].indexOf(key) >>> 0;
  if (Array.isArray(a)) return compare(a[0], b[0]) || compare(a[1], b[1]);
  return Math.sign(rank(a) - rank(b)) || (rank(a) < 3 ? 0 : cmp(a, b));
}

/** A database that can be upgraded in place. Each row that any callback meets is noted. */
class Subject {
  readonly met: unknown[] = [];
  readonly steps: [number, any][] = [];
  version = 1;
  flagVersion = 1;
  dropped = false;
  db: any;
  live: any;
  destroy = () => undefined as void;

  constructor(
    readonly name: string,
    readonly plan: string | undefined,
  ) {}

  readonly see = <T>(row: T) => (this.met.push(structuredClone(row)), row);

  get functions(): Record<string, (row) => any[]> {
    const flag = (row) => (this.flagVersion % 2 ? row.flag : row.flag === null ? false : !row.flag);
    return {
      ...(this.dropped ? {} : { flag: (row) => [flag(row)] }),
      pair: (row) => [[row.flag ?? null, row.id % 3]],
      words: (row) => [...new Set(foldText(row.text).split(' '))],
    };
  }

  open() {
    const { see, functions } = this;
    const first = blank(this.name).upgradeDatabase(1, (_event, db) => {
      db.createObjectStore('rows', { keyPath: 'id', autoIncrement: true });
      db.createObjectStore('inbox', { keyPath: 'id' });
    });
    const definition = this.steps
      .reduce((sum, [version, step]) => sum.upgradeDatabase(version, step), first)
      .with(
        this.dropped
          ? droppedIndex(this.flagVersion, 'rows', 'flag')
          : computedIndex(this.flagVersion, 'rows', 'flag', (row) => functions.flag(row)[0]),
        computedIndex(1, 'rows', 'pair', (row) => functions.pair(row)[0]),
        computedIndex(1, 'rows', 'words', functions.words, { multiEntry: true }),
        searchIndex(1, 'rows', 'text', (row: any) => row.text),
        beforeWrite('rows', see),
        onWrite('inbox', ['rows'], (changes, store) =>
          store.upsert(changes.flatMap((change) => change.after ?? [])),
        ),
        ...(this.plan ? [onWrite('rows', [], (changes) => see(changes))] : []),
      );
    this.destroy();
    ({ db: this.db, destroy: this.destroy } = withBatchSize(definition, 3, this.plan));
    const store = this.db.store('rows');
    this.live = record(
      store.watchAll(store.query().$index('pair').$search('text', 'ap').$limit(4)),
    );
  }
}

let backup: Blob | undefined;

async function act(subject: Subject, { kind, rows }) {
  const { db, see } = subject;
  const store = db.store('rows');
  const { id, ...changes } = rows[0];
  const some = store
    .query()
    .$index('pair')
    .$startsWith([changes.flag ?? null]);
  const upgrade = (step?) => {
    subject.version++;
    if (step) subject.steps.push([subject.version, step]);
    else Object.assign(subject, { flagVersion: subject.version, dropped: kind === 'drop' });
    subject.open();
    return subject.db.databaseInfo();
  };
  const calls = {
    upsert: () => forkJoin(rows.map((row) => store.upsert(row))),
    insert: () => store.insert(rows).pipe(catchError(() => of(0))),
    insertMissing: () => store.insertMissing(rows),
    numbered: () => store.insert(rows.map(({ flag, text }) => ({ flag, text }))),
    update: () => store.update(id, (row) => ({ ...see(row), ...changes })),
    updateWhere: () => store.updateWhere(some, { text: changes.text, flag: rows.at(-1).flag }),
    deleteWhere: () => store.deleteWhere(some.$search('text', changes.text)),
    hook: () => db.store('inbox').upsert(rows),
    rollback: () =>
      db
        .openStore('rows', (inside) => (inside.upsert(rows), inside.abort()))
        .pipe(catchError(() => of(0))),
    refused: () => store.upsert([...rows, { id, text: 5 }]).pipe(catchError(() => of(0))),
    export: () => exportDatabase(db),
    import: () =>
      backup ? importDatabase(db, backup, { mode: id % 2 ? 'merge' : 'replace' }) : of(0),
    step: () =>
      upgrade((_e, _db, _tx, { store }) =>
        store('rows').updateWhere(store('rows').query().$gt(id), (row) => ({
          ...see(row),
          ...changes,
        })),
      ),
    rawStep: () =>
      upgrade((_e, _db, tx) => {
        const request = tx.objectStore('rows').get(id);
        request.onsuccess = () => tx.objectStore('rows').put({ ...request.result, id, ...changes });
      }),
    rebuild: () =>
      upgrade((_e, _db, _tx, migration) =>
        migration.rebuildStore('rows', { keyPath: 'id', autoIncrement: true }, (row) => ({
          ...see(row),
          id: row.id + 1,
        })),
      ),
    raise: upgrade,
    drop: upgrade,
  };
  const result = see(await run(calls[kind]()));
  if (result instanceof Blob) see(await (backup = result).text());
}

async function check(subject: Subject) {
  const { see } = subject;
  const store = subject.db.store('rows');
  const stored: any[] = see(await run(store.getAll(store.query().$filter(see))));
  const same = (actual, expected) => {
    const [a, b] = [actual, expected].map((each) => fc.stringify(each));
    if (a !== b) throw new Error(`Got ${a}, not ${b}`);
  };
  const ordered = (keysOf, from) =>
    from
      .flatMap((value) =>
        keysOf(value)
          .filter((key) => key !== undefined)
          .map((key) => ({ key, primaryKey: value.id, value })),
      )
      .sort((a, b) => compare(a.key, b.key) || a.primaryKey - b.primaryKey);
  for (const [name, keysOf] of Object.entries(subject.functions)) {
    const entries = ordered(keysOf, stored);
    const query = store.query().$index(name);
    same(
      (await run<any[]>(store.countByKey(query))).flatMap(({ key, count }) =>
        Array(count).fill(key),
      ),
      entries.map((entry) => entry.key),
    );
    same(
      await run(store.getAllRecords(query)),
      entries.filter((entry, i) => entries.findIndex((other) => other.value === entry.value) === i),
    );
  }
  const hits = stored.filter((row) => /(^| )(ap|äp)/i.test(row.text));
  same(await all(store.eachWhere(store.query().$search('text', 'AP'))), hits);
  same(await run(store.findMany(hits.map((row) => row.id))), hits);
  const shown = fc.stringify(
    ordered(subject.functions.pair, hits)
      .slice(0, 4)
      .map((entry) => entry.value),
  );
  await until(() => subject.live.error ?? fc.stringify(subject.live.last()) === shown);
  same(subject.live.error, undefined);
  same(fc.stringify(subject.met.splice(0)).includes('ngxKeys'), false);
  return hits.length;
}

describe('computed indexes, after any mix of writes, hooks, rollbacks, upgrades and imports,', () => {
  for (const [i, plan] of [undefined, 'walk', 'narrow', 'intersect'].entries()) {
    it(`equal their functions and never show their field, with the plan ${plan ?? 'that is chosen'}`, async () => {
      let hits = 0;
      const property = fc.asyncProperty(rows, actions, async (first, list) => {
        const subject = new Subject(uniqueName(), plan);
        backup = undefined;
        subject.open();
        try {
          for (const action of [
            { kind: 'upsert', rows: first },
            { kind: 'export', rows: first },
            ...list,
          ]) {
            await act(subject, action);
            hits += await check(subject);
          }
        } finally {
          subject.destroy();
        }
      });
      const settings = {
        seed: SEED + i,
        numRuns: share(4),
        endOnFailure: true,
        includeErrorInReport: true,
      };
      expect(fc.defaultReportMessage(await fc.check(property, settings))).toBeUndefined();
      expect(hits).toBeGreaterThan(30);
    });
  }
});
