// Compiled against the built package, and never run. The types in call-hints.ts must change neither
// which calls compile nor what they give.
import { expectTypeOf } from 'expect-type';
import {
  DatabaseSchema,
  IndexedDBService,
  KeyValue,
  keyValue,
  ObjectStore,
  Query,
  QueryOn,
  Store,
  StoreName,
  StoreOperations,
} from 'ngx-indexed-db';
import { concatMap, Observable, of } from 'rxjs';

interface Person {
  ssn: string;
  kind: 'adult' | 'child';
  length?: number;
}
interface AppSchema {
  people: { key: string; value: Person; indexes: { kind: string; length: number } };
  pairs: { key: number; value: [number, number] };
}
type People = Store<Person, string, AppSchema['people']['indexes']>;
type One = Observable<string>;
type Many = Observable<string[]>;
declare const ada: Person;
declare const anything: any;
declare function parse<T>(text: string): T;

export function writes(people: People, loose: Store<unknown, string>, either: Person | Person[]) {
  expectTypeOf(people.insert({ ssn: 'a', kind: 'adult', length: 1 })).toEqualTypeOf<One>();
  expectTypeOf(people.insert(ada, undefined)).toEqualTypeOf<One>();
  expectTypeOf(people.insert(keyValue('a', ada))).toEqualTypeOf<One>();
  expectTypeOf(people.insert([])).toEqualTypeOf<Many>();
  expectTypeOf(people.insert([ada, keyValue('a', ada)] as const)).toEqualTypeOf<Many>();
  expectTypeOf(people.insert(['a'].map((ssn) => ({ ssn, kind: 'adult' })))).toEqualTypeOf<Many>();
  expectTypeOf(people.insert(anything)).toEqualTypeOf<Many>();
  expectTypeOf(people.insert(anything, 'a')).toEqualTypeOf<One>();
  expectTypeOf(people.insert(1 as never)).toEqualTypeOf<Many>();
  expectTypeOf(people.insert(parse('[]'))).toEqualTypeOf<Many>();
  expectTypeOf(people.insert(parse('{}'), 'a')).toEqualTypeOf<One>();
  expectTypeOf(people.insert([parse('{}')])).toEqualTypeOf<Many>();
  people.insert(Object.assign({}, ada));
  people.insert(Object.freeze({ ssn: 'a', kind: 'adult' }));
  people.insert(structuredClone([{ ssn: 'a', kind: 'adult' }]));
  people.insertMissing(Array.from({ length: 1 }, () => ({ ssn: 'a', kind: 'adult' })));
  expectTypeOf(loose.insert(either)).toEqualTypeOf<One>();
  expectTypeOf(loose.insert([1, 2], 'a')).toEqualTypeOf<One>();
  expectTypeOf(loose.insert({ run: () => 1 })).toEqualTypeOf<One>();
  expectTypeOf(loose.insert(anything)).toEqualTypeOf<One>();
  expectTypeOf<Parameters<People['insert']>>().toEqualTypeOf<
    [row: Person | KeyValue<string, Person>, key?: string]
  >();
  const save: (row: Person) => One = people.upsert;
  const saveAll: (rows: Person[]) => Many = people.upsert;
  const args: [Person, string?] = [ada];
  people.upsert(...args);
  // @ts-expect-error a field that the row does not have
  people.insert({ ...ada, lenght: 1 });
  // @ts-expect-error a field that the row does not have
  people.insert([{ ssn: 'a', kind: 'adult', lenght: 1 }]);
  // @ts-expect-error a list takes no key
  people.insert([ada], 'a');
  return of(ada).pipe(
    concatMap(save),
    concatMap(() => saveAll([])),
  );
}

export function asValues(
  db: IndexedDBService<AppSchema>,
  numbered: Store<Person, number>,
  add: boolean,
) {
  expectTypeOf([ada].map(numbered.upsert)).toEqualTypeOf<Observable<number>[]>();
  expectTypeOf(db.store('people')[add ? 'insert' : 'upsert']([ada])).toEqualTypeOf<Many>();
  numbered.insert.call(numbered, ada, 1);
  return (['people'] as const).map(db.store);
}

export function keyed(sets: Store<Set<string>, string>, lists: Store<('a' | 'b')[], string>) {
  expectTypeOf(sets.upsert(new Set(), 'a')).toEqualTypeOf<One>();
  expectTypeOf(sets.upsert([new Set()])).toEqualTypeOf<Many>();
  expectTypeOf(lists.upsert(['a'], 'a')).toEqualTypeOf<One>();
  expectTypeOf(lists.upsert(['a'])).toEqualTypeOf<One>();
  expectTypeOf(lists.upsert([], anything)).toEqualTypeOf<One>();
}

export function generic<Row extends { id: string }, Rows extends Row[], Bare>(
  store: Store<Row, string>,
  drafts: Store<Omit<Row, 'id'>, string>,
  bare: Store<Bare, string>,
  [row, rows, draft, value]: [Row, Rows, Omit<Row, 'id'>, Bare],
): [One[], Many[]] {
  store.findBy('any', 1);
  store.query().$index('any').$startsWith('a');
  return [
    [
      store.insert(row),
      store.upsert({ ...row, id: 'a' }),
      drafts.insert(draft),
      bare.insert(value),
    ],
    [store.insert(rows), store.upsert([row]), drafts.insert([draft]), bare.insert([value])],
  ];
}

export function genericIndexes<Indexes, Name extends keyof Indexes & string>(
  store: Store<Person, string, Indexes>,
  name: Name,
  key: Indexes[Name],
): Observable<{ key: Indexes[Name] }[]> {
  store.eachBy(name, { beginKey: key });
  store.eachBy(undefined, { beginKey: 'a' });
  store.findBy(name, key);
  return store.countByKey(store.query().$index(name).$eq(key).$in([key]));
}

export function genericNames<
  Schema extends DatabaseSchema<Schema>,
  Name extends StoreName<Schema>,
  Names extends StoreName<Schema>[],
  Text extends string,
>(db: IndexedDBService<Schema>, plain: IndexedDBService, name: Name, names: Names, text: Text) {
  db.watch(name, (store) => store.count());
  db.watch([name], (store) => store.count());
  db.watch(names, () => 1);
  db.store<Person>(text as never);
  plain.store(text).count();
  plain.store(`old ${text}`).count();
  plain.watch(`old ${text}`, (store) => store.count());
}

export function names(db: IndexedDBService<AppSchema>, plain: IndexedDBService, text: string) {
  expectTypeOf(db.store<'people'>('people')).toEqualTypeOf<People>();
  expectTypeOf(db.store<Person>('other' as never)).toEqualTypeOf<Store<Person, string | number>>();
  expectTypeOf(db.store('pairs').insert([1, 2])).toEqualTypeOf<Observable<number>>();
  expectTypeOf(db.store('pairs').insert([[1, 2]])).toEqualTypeOf<Observable<number[]>>();
  expectTypeOf(db.watch(['pairs', 'people'], (_, b) => b.getAllKeys())).toEqualTypeOf<Many>();
  expectTypeOf(db.watch('people', (store) => store.getAllKeys())).toEqualTypeOf<Many>();
  db.watch<['people'], number>(['people'], () => 1);
  db.watch<'people', number>('people', () => 1);
  db.watch(text ? 'people' : 'pairs', (store) => store.count());
  db.store('people').eachBy<'length'>('length', { beginKey: 1 });
  db.store('people').eachBy(undefined);
  plain.watch(anything, (a: ObjectStore, b: ObjectStore) => [a, b]);
  plain.watch(text, (store) => store.count());
  plain.watch([text], (store) => store.count());
  plain.store(anything).eachBy(anything, { beginKey: 1 });
  const inferred: Store<Person> = plain.store('people');
  return inferred;
}

export function widening(people: People, query: Query<Person, number, { length: number }>) {
  const stores: [Store, Store<Person>, Store<Person, string>, StoreOperations] = [
    people,
    people,
    people,
    people,
  ];
  const queries: [Query, Query<Person>, Query<Person, number>, QueryOn<Person, number>] = [
    query,
    query,
    query,
    query,
  ];
  return [stores, queries];
}

export function narrowing(store: Store<Person>, query: Query<Person>) {
  return [store as People, query as Query<Person, number, { length: number }>];
}

export abstract class Fake extends IndexedDBService {
  abstract override store<Row>(name: string): Store<Row>;
  abstract override watch(names: string | readonly string[], callback: unknown): Observable<never>;
}

export abstract class GenericFake<
  Schema extends DatabaseSchema<Schema>,
> extends IndexedDBService<Schema> {
  abstract override store(name: string): never;
  abstract override watch(names: string | readonly string[], callback: unknown): Observable<never>;
}

export const fake: Pick<People, 'insert' | 'insertMissing' | 'eachBy'> = {
  insert: () => anything,
  insertMissing: (rows) => of(rows.map(() => 'a')),
  eachBy: () => of(ada),
};
