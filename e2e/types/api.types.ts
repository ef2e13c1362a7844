// Compiled against the built package, and never run.
import { inject, Resource } from '@angular/core';
import { expectTypeOf } from 'expect-type';
import {
  connection,
  IndexedDBService,
  injectIndexedDB,
  keyValue,
  LiveResource,
  liveResource,
  ObjectStore,
  Page,
  provideIndexedDB,
  Query,
  Store,
} from 'ngx-indexed-db';
import { exportDatabase } from 'ngx-indexed-db/storage';
import { IndexedDBTestingController } from 'ngx-indexed-db/testing';
import { forkJoin, Observable } from 'rxjs';

interface Person {
  ssn: string;
  name: string;
  age: number;
}
interface Phone {
  id?: number;
  number: string;
}
interface AppSchema {
  people: {
    key: string;
    value: Person;
    indexes: { name_idx: string; age_idx: number; both: [string, number] };
  };
  phones: { key: number; value: Phone };
}
declare const ada: Person;

const definition = connection<AppSchema>('app')
  .upgradeDatabase(1, (_event, _db, _tx, migration) => {
    expectTypeOf(migration.store('people').find('a')).toEqualTypeOf<
      Observable<Person | undefined>
    >();
    expectTypeOf(migration.store<{ old: 1 }>('people').getAll()).toEqualTypeOf<
      Observable<{ old: 1 }[]>
    >();
    expectTypeOf(migration.store('since removed').getAll()).toEqualTypeOf<Observable<unknown[]>>();
    return migration.rebuildStore('people', { keyPath: 'ssn' }, (row: Person) => row);
  })
  .generateKeys('people');
provideIndexedDB(definition);
// @ts-expect-error a wrong store
definition.generateKeys('peple');
// @ts-expect-error a wrong key type
definition.generateKeys('people', () => 1);

export function withSchema() {
  const db = injectIndexedDB(definition);
  const people = db.store('people');
  const query = people.query();

  expectTypeOf(db.openStore('people', (s) => s.insert(ada))).toEqualTypeOf<Observable<string>>();
  expectTypeOf(db.openStore('people', (s: ObjectStore<Person>) => s.getAll())).toEqualTypeOf<
    Observable<Person[]>
  >();
  expectTypeOf(db.openStore('phones', (s) => s.upsert([{ number: '1' }]))).toEqualTypeOf<
    Observable<number[]>
  >();
  expectTypeOf(db.openStore('people', (s) => Promise.resolve(s.count()))).toEqualTypeOf<
    Observable<number>
  >();
  expectTypeOf(db.openStore('people', () => [1])).toEqualTypeOf<Observable<number[]>>();
  expectTypeOf(
    db.openStores(['phones', 'people'], (a, b) => forkJoin([a.getAll(), b.getAllKeys()])),
  ).toEqualTypeOf<Observable<[Phone[], string[]]>>();
  expectTypeOf(db.watch(['people'], (s) => s.count())).toEqualTypeOf<Observable<number>>();
  expectTypeOf(people.page(query.$gt(1).$index('age_idx'), { size: 1 })).toEqualTypeOf<
    Observable<Page<Person>>
  >();
  expectTypeOf(liveResource(() => people.watchAll(), { defaultValue: [] })).toEqualTypeOf<
    LiveResource<Person[]>
  >();
  expectTypeOf(liveResource(() => people.watchCount())).toEqualTypeOf<
    LiveResource<number | undefined>
  >();
  expectTypeOf<LiveResource<Person[]>>().toExtend<Resource<Person[]>>();
  people.getAll(
    query
      .$index('both')
      .$startsWith(['Ada'])
      .$and(query.$index('age_idx').$in([1])),
  );
  people.update('a', (person) => ({ ...person, age: person.age + 1 }));
  let growing = query;
  growing = growing.$index('age_idx').$gte(1);
  const kept: Query<Person> = growing;
  people.count(kept);
  exportDatabase(db, { stores: ['people'] });
  void inject(IndexedDBTestingController).seed('people', [ada], definition);

  // @ts-expect-error a wrong store
  db.openStore('peple', () => 0);
  // @ts-expect-error a wrong store
  db.store('peple');
  // @ts-expect-error a wrong store
  exportDatabase(db, { stores: ['peple'] });
  // @ts-expect-error a wrong row type
  db.openStore('people', (s: ObjectStore<Phone>) => s.count());
  // @ts-expect-error a wrong index
  people.findBy('nmae_idx', 'Ada');
  // @ts-expect-error a wrong index
  query.$index('nmae_idx');
  // @ts-expect-error a store with no index
  db.store('phones').eachBy('name_idx');
  // @ts-expect-error a wrong key type
  people.find(1);
  // @ts-expect-error a wrong key type
  query.$index('age_idx').$gt('1');
  // @ts-expect-error a wrong key type
  people.eachBy('age_idx', { beginKey: '1' });
  // @ts-expect-error a number has no prefix
  query.$index('age_idx').$startsWith('1');
  // @ts-expect-error a wrong part of a compound key
  query.$index('both').$startsWith([1]);
  // @ts-expect-error a wrong row
  people.insert({ ssn: 'a' });
  // @ts-expect-error a wrong field
  people.update('a', { age: 'old' });
  // @ts-expect-error a query of another store
  people.getAll(db.store('phones').query());
}

export function withoutSchema() {
  const db = inject(IndexedDBService);
  const declared: IndexedDBService = db;
  expectTypeOf(declared.store('any').getAll()).toEqualTypeOf<Observable<unknown[]>>();
  expectTypeOf(db.store<Person>('any')).toEqualTypeOf<Store<Person>>();
  expectTypeOf(db.store<string>('any').find(1)).toEqualTypeOf<Observable<string | undefined>>();
  expectTypeOf(db.openStore('any', (s) => s.find(1))).toEqualTypeOf<Observable<unknown>>();
  expectTypeOf(db.openStore('any', (s: ObjectStore<Person>) => s.eachBy('any'))).toEqualTypeOf<
    Observable<Person>
  >();
  db.openStore('any', (s) => s.insert([keyValue(1, 'a')]).pipe(() => s.update(1, { any: 1 })));
  db.openStore('any', (s) => s.getAll(s.query().$index('any').$startsWith([1]).$startsWith('a')));
  db.openStores(['a', 'b'], (a: ObjectStore<Person>, b: ObjectStore<Phone, number>) => [a, b]);
  db.openAllStores((a: ObjectStore<Person>, b: ObjectStore<Phone>) => [a, b]);
  db.watch(['a'], (a: ObjectStore<Person>) => a.getAll());
  injectIndexedDB(connection('plain')).store<Person>('any').insert(ada);
}
