import {
  ids,
  onCleanup,
  record,
  run,
  setup,
  spyOnRequests,
  standard,
  until,
} from '../../../spec-support/harness';

describe('the messages between tabs', () => {
  let db;
  let channel: BroadcastChannel;
  beforeEach(async () => {
    const definition = standard();
    db = setup(definition);
    await run(db.databaseInfo());
    channel = new BroadcastChannel(`ngx-indexed-db:${definition.name}`);
    onCleanup(() => channel.close());
  });

  it('are sent in the shape that every release understands, with keys and no row', async () => {
    const sent: any[] = [];
    channel.onmessage = ({ data }) => data.stores && sent.push(data);
    await run(db.store('rows').insert({ id: 1, name: 'secret' }));
    await until(() => sent.length === 2);
    const [id] = sent[0].coming.keys();
    expect(sent).toEqual([
      { format: 1, stores: [], coming: new Map([[id, ['rows']]]), ended: undefined },
      {
        format: 1,
        stores: [['rows', [873244444]]],
        coming: undefined,
        ended: new Map([[id, new Map([['rows', [1]]])]]),
      },
    ]);
  });

  it('are understood with keys, and without them as the first release sends them', async () => {
    const raw: any = await run(db.openStore('plain', (s) => s.native.transaction.db));
    const live = record<any>(db.store('rows').watchAll());
    await live.nth(1);
    const seen = spyOnRequests();
    for (const [id, more] of [
      [1, { ended: new Map([[0.5, new Map([['rows', [1]]])]]) }],
      [2, {}],
    ] as const) {
      raw.transaction('rows', 'readwrite').objectStore('rows').put({ id });
      channel.postMessage({ format: 1, stores: [['rows', [873244444]]], ...more });
      await live.nth(id + 1);
    }
    expect([ids(live.last()), seen.methods]).toEqual([
      [1, 2],
      ['put', 'get', 'put', 'getAll'],
    ]);
  });

  for (const [kind, write] of Object.entries({
    'a row that is read back': (rows) => rows.update(0, { note: 'x' }),
    'the row that refills a window': (rows) => rows.delete(0),
  })) {
    it(`of the first release come late, so ${kind} must not show a part of its commit`, async () => {
      const raw: any = await run(db.openStore('plain', (s) => s.native.transaction.db));
      const commit = (v: number) => {
        const store = raw.transaction('rows', 'readwrite').objectStore('rows');
        for (const id of [0, 1, 2]) store.put({ id, v });
      };
      const rows = db.store('rows');
      const live = record<any>(rows.watchAll(rows.query().$limit(2)));
      await live.nth(1);
      commit(1);
      channel.postMessage({ format: 1, stores: [['rows', null]] });
      await live.nth(2);
      commit(2);
      await run(write(rows));
      expect((await live.nth(3)).map(({ v }) => v)).toEqual([2, 2]);
    });
  }
});
