import {
  classes,
  codeOf,
  Db,
  deferred,
  failure,
  otherTab,
  range,
  record,
  run,
  setup,
  standard,
} from '../../../spec-support/harness';

const outcome = (source) => run(source).catch((error) => error.code);

/** Runs `work` in a listener, as an application saves when its page goes. */
function during<T>(type: string, work: () => T): T {
  let result;
  document.addEventListener(type, () => (result = work()), { once: true });
  document.dispatchEvent(new Event(type));
  return result;
}

describe('a connection that the browser closes without ending its transactions', () => {
  /** From here on the transaction tells nothing, and the connection is reported as closed. */
  function silence(transaction: IDBTransaction) {
    const { db } = transaction;
    const abort = transaction.abort.bind(transaction);
    transaction.abort = () => {
      throw new DOMException('finished', 'InvalidStateError');
    };
    db.addEventListener(
      'abort',
      (event) => {
        if (event.target !== transaction) return;
        event.stopPropagation();
        db.dispatchEvent(new (event.constructor as typeof Event)('close'));
      },
      true,
    );
    abort();
  }

  for (const released of [false, true]) {
    it(`fails unfinished calls and goes on, ${released ? 'also once it is given up' : 'while in use'}`, async () => {
      const db = setup();
      const lost = codeOf(
        db.openStore('rows', async (s) => {
          await run(s.insert({ id: 1 }));
          const { transaction } = s.native;
          if (released) transaction.db.close();
          if (released) db.store('plain').count().subscribe();
          silence(transaction);
          await new Promise(() => undefined);
        }),
      );
      await run(db.flush());
      expect([await lost, await run(db.store('rows').insert({ id: 1 }))]).toEqual([
        'connection-lost',
        1,
      ]);
    });
  }
});

describe('a page that is frozen', () => {
  const freeze = () => document.dispatchEvent(new Event('freeze'));

  it('rolls back a callback that waits, so that another tab can write', async () => {
    const definition = standard();
    const written = deferred();
    const waiting = failure(
      setup(definition, { idleTimeout: 60_000 }).openStore('rows', (s) =>
        run(s.insert({ id: 1 })).then(() => (written.resolve(), new Promise(() => undefined))),
      ),
    );
    await written.promise;
    freeze();
    expect([(await waiting).code, (await waiting).message]).toEqual([
      'aborted',
      jasmine.stringContaining('frozen'),
    ]);
    expect(await run(otherTab(definition).db.store('rows').insert({ id: 1 }))).toBe(1);
  });

  it('tries its one-call operations and live queries again', async () => {
    const store = setup().store('rows');
    await run(store.insert({ id: 1 }));
    const updated = run(store.update(1, { age: 2 }));
    const live = record(store.watchAll(store.query().$filter(() => true)));
    await Promise.resolve();
    const abort = spyOn(classes.IDBTransaction.prototype, 'abort').and.callThrough();
    freeze();
    expect(abort).toHaveBeenCalledTimes(2);
    expect(await updated).toEqual({ id: 1, age: 2 });
    await live.nth(1);
    expect(await run(store.getAll())).toEqual([{ id: 1, age: 2 }]);
  });

  it('rolls a migration back, and runs it again for the next call', async () => {
    const first = standard();
    const [begun, never] = [deferred(), deferred()];
    let runs = 0;
    const second = first.upgradeDatabase(2, async (_event, _db, _tx, { store }) => {
      await run(store('rows').insert({ id: ++runs }));
      begun.resolve();
      if (runs === 1) await never.promise;
    });
    const rows = setup(second).store('rows');
    const interrupted = failure(rows.getAll());
    await begun.promise;
    freeze();
    const { code, cause } = await interrupted;
    expect<unknown>([code, (cause as any).code]).toEqual(['migration', 'aborted']);
    expect(await run(rows.getAll())).toEqual([{ id: 2 }]);
  });
});

describe('writes in the last event of a page', () => {
  let db: Db;
  beforeEach(async () => {
    db = setup();
    await run(db.store('rows').insert({ id: 0, email: 'taken' }));
  });

  it('are committed at once where their callback cannot go on', async () => {
    const commit = spyOn(classes.IDBTransaction.prototype, 'commit').and.callThrough();
    const two = [{ id: 1 }, { id: 2 }];
    const callbacks = [
      (s) => s.upsert(two),
      (s) => two.forEach((row) => s.upsert(row)),
      (s) => void s.deleteMany([1]),
    ];
    const done = during('pagehide', () =>
      callbacks.map((each) => run(db.openStore('numbered', each))),
    );
    expect(commit).toHaveBeenCalledTimes(3);
    expect(await Promise.all(done)).toEqual([[1, 2], undefined, undefined]);
    expect(await run(db.store('numbered').getAllKeys())).toEqual([2]);
  });

  it('let a callback go on that waits for one of them', async () => {
    await during('pagehide', () =>
      run(db.openStore('numbered', (s) => void s.insert({}).subscribe(() => s.insert({})))),
    );
    expect(await run(db.store('numbered').count())).toBe(2);
  });

  it('do not fail with a neighbour, though a later call is in a hurry', async () => {
    const store = db.store('rows');
    // The browser's own event, so that the microtasks in which calls start run within it.
    const { port1, port2 } = new MessageChannel();
    const results = new Promise((resolve) => {
      port1.onmessage = (event) => {
        Object.defineProperty(event, 'type', { value: 'visibilitychange' });
        resolve(
          Promise.all(
            [store.upsert({ id: 1 }), store.insert({ id: 0 }), store.update(1, {})].map(outcome),
          ),
        );
      };
    });
    port2.postMessage(0);
    expect(await results).toEqual([1, 'constraint', { id: 1 }]);
  });

  it('say so if the browser has stored some of them, where one failed that could not be foreseen', async () => {
    // As a failing disk would, this refuses a row that nothing is wrong with.
    const { prototype } = classes.IDBObjectStore;
    spyOn(prototype, 'put').and.callFake(prototype.add);
    const store = db.store('numbered');
    await run(store.insert({ id: 1 }));
    const { message } = await during('pagehide', () =>
      failure(db.openStore('numbered', (s) => s.upsert([{ id: 1 }, { id: 2 }]))),
    );
    const stored = await run(store.find(2));
    expect(message.includes('stored the other rows')).toBe(!!stored);
  });

  it('are still all or nothing', async () => {
    const callbacks = [
      (s) => s.insert([{ id: 0 }, { id: 1 }]),
      (s) => s.upsert([{ id: 2, email: 'taken' }, { id: 3 }]),
      (s) => void (s.insert({ id: 0 }), s.upsert({ id: 4 })),
    ];
    const codes = during('visibilitychange', () =>
      callbacks.map((each) => outcome(db.openStore('rows', each))),
    );
    expect(await Promise.all(codes)).toEqual(range(3).map(() => 'constraint'));
    expect(await run(db.store('rows').getAllKeys())).toEqual([0]);
  });
});

describe('an error', () => {
  it('names the unique index that a row breaks, and does not advise upsert for it', async () => {
    const store = setup().store('rows');
    await run(store.insert([{ id: 1, email: 'a' }, { id: 2 }]));
    for (const call of [
      store.upsert({ id: 3, email: 'a' }),
      store.insert([{ id: 4 }, { id: 3, email: 'a' }]),
      store.update(2, { email: 'a' }),
    ]) {
      const { code, message } = await failure(call);
      expect(code).toBe('constraint');
      expect(message).toContain('index "email"');
      expect(message).not.toContain('upsert');
    }
    expect((await failure(store.insert({ id: 2 }))).message).toContain('upsert()');
  });

  for (const [code, hint, message] of [
    ['not-cloneable', 'too large', 'The structured clone is too large'],
    ['not-cloneable', 'File or Blob', 'Error preparing Blob/File data to be stored'],
    ['unknown', 'See the cause', 'The operation failed'],
  ]) {
    it(`is ${code}, and the connection stays, for "${message}"`, async () => {
      const db = setup();
      await run(db.databaseInfo());
      spyOn(classes.IDBObjectStore.prototype, 'put').and.throwError(
        new DOMException(message, 'UnknownError'),
      );
      const error = await failure(db.store('rows').upsert({ id: 1 }));
      expect<unknown>([error.code, db.status()]).toEqual([code, 'open']);
      expect(error.message).toContain(hint);
    });
  }
});
