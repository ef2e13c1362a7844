import { signal, Signal } from '@angular/core';
import { expectTypeOf } from 'expect-type';
import { connection } from 'ngx-indexed-db';
import {
  couchDB,
  injectSync,
  memoryBackend,
  provideSync,
  Sync,
  SyncBackend,
  syncedStores,
  SyncStatus,
} from 'ngx-indexed-db/sync';
import { Observable } from 'rxjs';

interface List {
  id: string;
  name: string;
}
interface Schema {
  lists: { key: string; value: List };
  counts: { key: number; value: number };
  drafts: { key: string; value: string };
}

const database = connection<Schema>('app').with(
  syncedStores(2, ['lists', 'counts'], {
    resolve(merge) {
      expectTypeOf(merge.store).toEqualTypeOf<'lists' | 'counts'>();
      if (merge.store === 'lists') expectTypeOf(merge.mine).toEqualTypeOf<List | undefined>();
      return merge.theirs;
    },
  }),
  syncedStores(3, ['drafts'], {
    rowVersion: 2,
    upgrade: (row: { text: string }, from) => (from < 2 ? row.text : ''),
    resolve: ({ mine = '', theirs = '' }) => mine + theirs,
  }),
  // @ts-expect-error The schema has no such store.
  syncedStores(4, ['list']),
  // @ts-expect-error The result is no row of this store.
  syncedStores(5, ['lists'], { resolve: () => 5 }),
);

provideSync(database, () =>
  couchDB({ url: '/db', headers: async () => ({ Authorization: 'x' }), fetch }),
);
provideSync(database, () => signal<SyncBackend | undefined>(memoryBackend()));
// @ts-expect-error It takes a function.
provideSync(database, memoryBackend());

const sync = injectSync(database);
expectTypeOf(sync.status).toEqualTypeOf<Signal<SyncStatus>>();
expectTypeOf(sync.syncNow()).toEqualTypeOf<Observable<undefined>>();
for (const conflict of sync.conflicts()) {
  if (conflict.store === 'lists') expectTypeOf(conflict.lost).toEqualTypeOf<List | undefined>();
  sync.dismiss(conflict.store, conflict.key);
}
for (const { store, key } of sync.rejected()) sync.retry(store, key);
// @ts-expect-error The keys of this store are numbers.
sync.discard('counts', '1');

// A component that shows the state of any database takes the plain type.
export const ofAnySchema: Sync = sync;
// @ts-expect-error It is not the sync of another schema.
export const ofOtherSchema: Sync<{ notes: { key: string; value: string } }> = sync;

// With no schema, any store goes.
injectSync(connection('plain').with(syncedStores(1, ['anything']))).dismiss('anything', 1);
