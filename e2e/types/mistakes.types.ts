// Common mistakes. Each directive holds words from the first line of the compiler's error, and
// tools/check-type-errors.js compares them.
import {
  beforeWrite,
  computedIndex,
  connection,
  droppedIndex,
  injectIndexedDB,
  keyValue,
  onWrite,
  openDatabase,
  searchIndex,
} from 'ngx-indexed-db';
import { IndexedDBTestingController } from 'ngx-indexed-db/testing';

interface Site {
  code: string;
  name: string;
}
interface Finding {
  id: number;
  site: string;
  title: string;
  severity: number;
  open: boolean;
}
interface AppSchema {
  sites: { key: string; value: Site };
  findings: {
    key: number;
    value: Finding;
    generated: 'id';
    indexes: { severity: number; open: boolean };
  };
  settings: { key: string; value: string };
}

const definition = connection<AppSchema>('app');
const db = injectIndexedDB(definition);
const worker = openDatabase(definition);
const sites = db.store('sites');
const findings = db.store('findings');
const query = findings.query();
declare const controller: IndexedDBTestingController;
const data = controller.for(definition);
declare const partial: { code: string };
declare const partials: { code: string }[];

// A wrong store, or mode
// @ts-expect-error "finding" … "sites" | "findings" | "settings"
db.store('finding');
// @ts-expect-error "finding" … "sites" | "findings" | "settings"
db.openStore('finding', () => 1);
// @ts-expect-error "site" … "sites" | "findings" | "settings"
db.openStores(['findings', 'site'], () => 1);
// @ts-expect-error "finding" … "sites" | "findings" | "settings"
db.watch('finding', () => 1);
// @ts-expect-error "site" … "sites" | "findings" | "settings"
db.watch(['findings', 'site'], () => 1);
// @ts-expect-error 'string' is not assignable … 'number
db.watch('findings', (store) => store.find('1'));
// @ts-expect-error "write" … "readonly" | "readwrite"
db.openStore('findings', () => 1, 'write');
// @ts-expect-error "finding" … "sites" | "findings" | "settings"
worker.store('finding');
// @ts-expect-error "finding" … "sites" | "findings" | "settings"
worker.watch('finding', () => 1);
// @ts-expect-error "finding" … "sites" | "findings" | "settings"
definition.generateKeys('finding');
// @ts-expect-error "finding" … "sites" | "findings" | "settings"
definition.with(beforeWrite('finding', (row) => row));
// @ts-expect-error "finding" … "sites" | "findings" | "settings"
definition.with(onWrite('sites', ['finding'], () => 1));
// @ts-expect-error "finding" … "sites" | "findings" | "settings"
definition.with(computedIndex(2, 'finding', 'open', () => true));
// @ts-expect-error "finding" … "sites" | "findings" | "settings"
definition.with(searchIndex(2, 'finding', 'text', () => ''));
// @ts-expect-error "finding" … "sites" | "findings" | "settings"
definition.with(droppedIndex(2, 'finding', 'open'));

// A wrong row
// @ts-expect-error Missing field: name
sites.insert({ code: 'a' });
// @ts-expect-error Missing field: name
sites.upsert({ code: 'a' });
// @ts-expect-error Missing field: name
sites.insert([{ code: 'a' }]);
// @ts-expect-error Missing field: name
sites.upsert([{ code: 'a' }]);
// @ts-expect-error Missing field: name
sites.insertMissing([{ code: 'a' }]);
// @ts-expect-error Missing field: name
sites.insert(keyValue('a', { code: 'a' }));
// @ts-expect-error Missing field: name
sites.insert(partial);
// @ts-expect-error Missing field: name
sites.insert([partial]);
// @ts-expect-error Missing field: name
sites.insert(partials);
// @ts-expect-error Missing field: title
findings.insert({ site: 'a', severity: 1, open: true });
// @ts-expect-error Missing field: title
findings.insert([{ site: 'a', severity: 1, open: true }]);
// @ts-expect-error Missing field: name
db.openStore('sites', (store) => store.insert({ code: 'a' }));
// @ts-expect-error 'nmae' does not exist
sites.insert({ code: 'a', name: 'b', nmae: 'c' });
// @ts-expect-error 'nmae' does not exist
sites.insert({ code: 'a', nmae: 'c' });
// @ts-expect-error 'nmae' does not exist
sites.insert([{ code: 'a', name: 'b', nmae: 'c' }]);
// @ts-expect-error 'number' is not assignable … 'string
sites.insert({ code: 'a', name: 1 });
// @ts-expect-error 'number' is not assignable … 'string
sites.insert([{ code: 'a', name: 1 }]);
// @ts-expect-error 'string' is not assignable … 'number
findings.insert({ site: 'a', title: 'a', severity: 'high', open: true });
// @ts-expect-error 'number' is not assignable … 'string
db.store('settings').insert(1, 'theme');
// @ts-expect-error 'number' is not assignable … 'string
db.store('settings').insert('dark', 1);

// A wrong update
// @ts-expect-error 'titel' does not exist
findings.update(1, { titel: 'a' });
// @ts-expect-error 'number' is not assignable … 'string
findings.update(1, { title: 1 });
// @ts-expect-error 'string' is not assignable … 'number
findings.update('1', { title: 'a' });
// @ts-expect-error 'titel' does not exist
findings.updateWhere(query, { titel: 'a' });

// A wrong primary key
// @ts-expect-error 'string' is not assignable … 'number
findings.find('1');
// @ts-expect-error 'string' is not assignable … 'number
findings.delete('1');
// @ts-expect-error 'string' is not assignable … 'number
findings.findMany(['1']);
// @ts-expect-error 'string' is not assignable … 'number
findings.watchOne('1');

// A wrong index
// @ts-expect-error "sverity" … "severity" | "open"
query.$index('sverity');
// @ts-expect-error "sverity" … "severity" | "open"
findings.findBy('sverity', 1);
// @ts-expect-error "sverity" … "severity" | "open"
findings.eachBy('sverity');
// @ts-expect-error "opne" … "severity" | "open"
definition.with(computedIndex(2, 'findings', 'opne', () => true));

// A wrong key of an index
// @ts-expect-error 'string' is not assignable … 'number
query.$index('severity').$eq('1');
// @ts-expect-error 'string' is not assignable … 'number
query.$index('severity').$in(['1']);
// @ts-expect-error 'null' is not assignable … 'boolean'
query.$index('open').$eq(null);
// @ts-expect-error 'string' is not assignable … 'number
findings.findBy('severity', '1');
// @ts-expect-error 'string' is not assignable … 'number
findings.eachBy('severity', { beginKey: '1' });
// @ts-expect-error 'string' is not assignable … 'boolean
definition.with(computedIndex(2, 'findings', 'open', (row) => row.title));

// A wrong query
// @ts-expect-error "titel" … "title"
query.$orderBy('titel');
// @ts-expect-error Query<Site … QueryOf<
findings.getAll(sites.query());
// @ts-expect-error 'severity' does not exist in type 'QueryOf<
findings.getAll({ severity: 1 });

// In a test
// @ts-expect-error "finding" … "sites" | "findings" | "settings"
await data.seed('finding', []);
// @ts-expect-error "finding" … "sites" | "findings" | "settings"
await data.dump('finding');
// @ts-expect-error Missing field: name
await data.seed('sites', [{ code: 'a' }]);
