// Compiled against the built package, and never run.
import { expectTypeOf } from 'expect-type';
import {
  connection,
  DatabaseSchema,
  IndexedDBService,
  injectIndexedDB,
  KeyCount,
  ObjectStore,
  Page,
  StoreName,
} from 'ngx-indexed-db';
import { map, Observable } from 'rxjs';

interface Note {
  id: number;
  text: string;
  tags: string[];
}
interface AppSchema {
  notes: { key: number; value: Note; indexes: { tags: string }; generated: 'id' };
  drafts: { key: number; value: { id?: number; text: string }; generated: 'id' };
}

export function withSchema() {
  const db = injectIndexedDB(connection<AppSchema>('app'));
  const notes = db.store('notes');
  const query = notes.query();

  expectTypeOf(notes.insert({ text: 'a', tags: [] })).toEqualTypeOf<Observable<number>>();
  expectTypeOf(notes.insertMissing([{ id: 1, text: 'a', tags: [] }])).toEqualTypeOf<
    Observable<(number | undefined)[]>
  >();
  db.openStore('notes', (store) => store.upsert([{ text: 'a', tags: [] }]));
  db.openStore('notes', (store: ObjectStore<Note, number, { tags: string }>) => store.count());
  expectTypeOf(
    db
      .store('drafts')
      .getAll()
      .pipe(map(([row]) => row.id)),
  ).toEqualTypeOf<Observable<number>>();
  // @ts-expect-error only the generated field may be left out
  notes.insert({ text: 'a' });

  expectTypeOf(notes.countByKey(query.$index('tags').$ne('a'))).toEqualTypeOf<
    Observable<KeyCount<string>[]>
  >();
  expectTypeOf(notes.watchPage(query, { size: 1 })).toExtend<Observable<Page<Note>>>();
  notes.getAll(
    query
      .$or([query.$index('tags').$eq('a'), query.$eq(1)])
      .$orderBy('text')
      .$orderBy((note) => note.tags.length, 'desc'),
  );
  // @ts-expect-error a wrong field
  query.$orderBy('txet');
  // @ts-expect-error a wrong key type
  query.$index('tags').$notIn([1]);
}

export function withoutSchema(db: IndexedDBService) {
  const store = db.store('any');
  return store.getAll(store.query().$orderBy('anything'));
}

/** Code that is generic in the schema goes on seeing the schema's own row type. */
export function copy<Schema extends DatabaseSchema<Schema>, Name extends StoreName<Schema>>(
  db: IndexedDBService<Schema>,
  name: Name,
  row: Schema[Name]['value'],
): Observable<Schema[Name]['value'][]> {
  db.store(name).upsert(row);
  return db.store(name).getAll();
}
