import * as main from 'ngx-indexed-db';
import * as core from 'ngx-indexed-db/core';
import { exportDatabase, importDatabase } from 'ngx-indexed-db/storage';
import {
  backend,
  codeOf,
  configure,
  deferred,
  onCleanup,
  record,
  run,
  setup,
  standard,
  uniqueName,
} from '../../../spec-support/harness';

function open(definition = standard(), options: core.OpenDatabaseOptions = {}) {
  const db = core.openDatabase(definition, { backend: backend(), ...options });
  onCleanup(() => db.destroy());
  return db;
}

describe('openDatabase', () => {
  it('has only values that the main entry point has too, but for the internal ones', () => {
    expect(Object.keys(core).filter((name) => core[name] !== main[name])).toEqual(
      jasmine.arrayWithExactContents([
        'InternalDatabase',
        'globalBackend',
        'keyAt',
        'outboxFeature',
        'outboxesOf',
      ]),
    );
  });

  it('shares a definition, its rows and its backups with the service', async () => {
    const definition = standard();
    const service = setup(definition);
    const live = record(service.store('rows').watchCount());
    await live.nth(1);
    await run(open(definition).store('rows').insert({ id: 1 }));
    expect(await live.nth(2)).toBe(1);
    const name = uniqueName();
    const renamed = open(definition, { name });
    expect(await run(importDatabase(renamed, await run(exportDatabase(open(definition)))))).toEqual(
      { rows: 1 },
    );
    expect((await run(renamed.databaseInfo())).name).toBe(name);
  });

  it('tells its status, and on destroy() completes live queries and lets writes end', async () => {
    configure();
    const db = open();
    const status = record(db.status$);
    const live = record(db.store('rows').watchAll());
    await live.nth(1);
    const written = run(db.store('rows').insert({ id: 1 }));
    db.destroy();
    expect([live.completed, await written]).toEqual([true, 1]);
    await status.nth(4);
    expect(status.values).toEqual(['closed', 'opening', 'open', 'closed']);
  });

  it('gives reportError a failure that nobody hears', async () => {
    configure();
    const reported = deferred<any>();
    spyOn(globalThis, 'reportError').and.callFake(reported.resolve);
    open().store('rows').insert({}).subscribe().unsubscribe();
    expect((await reported.promise).code).toBe('invalid-key');
  });

  it('is unavailable with no backend, and refuses bad options', async () => {
    configure();
    const db = open(standard(), { backend: null });
    expect([record(db.status$).last(), await codeOf(db.store('rows').count())]).toEqual([
      'unavailable',
      'unavailable',
    ]);
    for (const options of [{ name: 5 }, { backend: indexedDB }, { idleTimeout: -1 }] as any[]) {
      expect(() => open(standard(), options)).toThrowMatching(
        (error) => error.code === 'invalid-argument',
      );
    }
  });
});
