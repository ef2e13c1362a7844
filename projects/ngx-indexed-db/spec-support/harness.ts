import {
  createEnvironmentInjector,
  EnvironmentInjector,
  runInInjectionContext,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import * as memory from 'fake-indexeddb';
import {
  connection,
  DatabaseDefinition,
  INDEXED_DB_BACKEND,
  IndexedDBError,
  IndexedDBOptions,
  IndexedDBService,
  injectIndexedDB,
  provideIndexedDB,
} from 'ngx-indexed-db';
import { provideIndexedDBTesting } from 'ngx-indexed-db/testing';
import { lastValueFrom, Observable, toArray } from 'rxjs';

declare const SPEC_BACKEND: 'browser' | 'memory';

export type Loose = Record<string, { key: any; value: any; indexes: Record<string, IDBValidKey> }>;
export type Db = IndexedDBService<Loose>;

export const inMemory = SPEC_BACKEND === 'memory';
export const withZone = 'Zone' in globalThis;

/** The classes of the backend under test, to spy on. */
export const classes = (inMemory ? memory : globalThis) as Pick<
  typeof globalThis,
  'IDBDatabase' | 'IDBObjectStore' | 'IDBIndex' | 'IDBTransaction'
>;

// Jasmine cannot print an error whose cause has no stack, and would hang on it.
if (!('stack' in DOMException.prototype)) {
  Object.defineProperty(DOMException.prototype, 'stack', { value: '', writable: true });
}

// zone.js tells Jasmine of a Promise that was handled after it was rejected, in a way that makes
// Jasmine report it as unhandled. Rejections that really are unhandled still fail a spec.
if (withZone) Reflect.deleteProperty(globalThis['Zone'], '__zone_symbol__rejectionHandledHandler');

const names: string[] = [];
const cleanups: (() => void)[] = [];

afterEach(() => {
  for (const cleanup of cleanups.splice(0).reverse()) cleanup();
  TestBed.resetTestingModule();
  for (const name of names.splice(0)) indexedDB.deleteDatabase(name);
});

export function uniqueName() {
  const name = `spec-${Math.random().toString(36).slice(2)}`;
  if (!inMemory) names.push(name);
  return name;
}

/** A definition with no steps yet. */
export const blank = (name = uniqueName()) => connection<Loose>(name);

/** The four kinds of store, and every kind of index. */
export const standard = (name = uniqueName()) =>
  blank(name).upgradeDatabase(1, (_event, db) => {
    const rows = db.createObjectStore('rows', { keyPath: 'id' });
    rows.createIndex('age', 'age');
    rows.createIndex('name', 'name');
    rows.createIndex('email', 'email', { unique: true });
    rows.createIndex('tags', 'tags', { multiEntry: true });
    rows.createIndex('pair', ['a', 'b']);
    db.createObjectStore('numbered', { keyPath: 'id', autoIncrement: true });
    db.createObjectStore('plain');
    db.createObjectStore('counted', { autoIncrement: true });
  });

/** Configures the TestBed for the backend under test. */
export function configure(...providers: any[]) {
  TestBed.configureTestingModule({
    providers: [inMemory ? provideIndexedDBTesting() : [], providers],
  });
}

export function setup(
  definition = standard(),
  options?: IndexedDBOptions,
  ...providers: any[]
): Db {
  configure(provideIndexedDB(definition, options), providers);
  return TestBed.runInInjectionContext(() => injectIndexedDB(definition));
}

/** Another service on the same backend, as a second tab would have. */
export function otherTab(
  definition: DatabaseDefinition<Loose>,
  options?: IndexedDBOptions,
  ...providers: any[]
) {
  const parent = TestBed.inject(EnvironmentInjector);
  const injector = createEnvironmentInjector(
    [provideIndexedDB(definition, options), providers],
    parent,
  );
  const destroy = () => {
    if (!injector.destroyed) injector.destroy();
  };
  cleanups.push(destroy);
  return {
    db: runInInjectionContext(injector, () => injectIndexedDB(definition)),
    injector,
    destroy,
  };
}

export const backend = () => TestBed.inject(INDEXED_DB_BACKEND)!;

export function settled<T>(request: IDBRequest<T>) {
  return new Promise<T>((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error!);
  });
}

/** A connection of the raw API, which ignores `versionchange`. */
export async function rawOpen(name: string, version?: number, upgrade?: (db: IDBDatabase) => void) {
  const request = backend().indexedDB.open(name, version);
  request.onupgradeneeded = () => upgrade?.(request.result);
  const db = await settled(request);
  cleanups.push(() => db.close());
  return db;
}

export const run = lastValueFrom;
export const all = <T>(source: Observable<T>) => run(source.pipe(toArray()));

/** The error of something that must fail without emitting. */
export function failure(source: Observable<unknown> | Promise<unknown>): Promise<IndexedDBError> {
  return new Promise((resolve, reject) => {
    const unexpected = (value?: unknown) =>
      reject(new Error(`Expected an error, got ${String(value)}`));
    if (source instanceof Promise) source.then(unexpected, resolve);
    else source.subscribe({ next: unexpected, complete: unexpected, error: resolve });
  });
}

export const codeOf = async (source: Observable<unknown> | Promise<unknown>) =>
  (await failure(source)).code;

/** A real wait, for the cases that are about one. */
export const pause = (ms = 20) => new Promise<void>((resolve) => setTimeout(resolve, ms));

export function deferred<T = void>() {
  let resolve!: (value: T) => void;
  const promise = new Promise<T>((done) => (resolve = done));
  return { promise, resolve };
}

/** Resolves once the condition holds, for state that has no event of its own. */
export async function until(condition: () => unknown) {
  while (!condition()) await pause(2);
}

/** Collects what a stream emits. */
export function record<T>(source: Observable<T>) {
  const log = { values: [] as T[], error: undefined as any, completed: false };
  const subscription = source.subscribe({
    next: (value) => log.values.push(value),
    error: (error) => (log.error = error),
    complete: () => (log.completed = true),
  });
  return Object.assign(log, {
    stop: () => subscription.unsubscribe(),
    last: () => log.values.at(-1)!,
    /** Resolves with the nth value, from 1. */
    async nth(n: number) {
      await until(() => log.values.length >= n || log.error);
      if (log.values.length < n) throw log.error;
      return log.values[n - 1];
    },
  });
}

export const range = (length: number, from = 0) => Array.from({ length }, (_, i) => from + i);
export const ids = (rows: any[]) => rows.map((row) => row?.id);

const METHODS = [
  'get',
  'getKey',
  'getAll',
  'getAllKeys',
  'getAllRecords',
  'count',
  'openCursor',
  'openKeyCursor',
  'add',
  'put',
  'delete',
  'clear',
];

/** Counts requests, and the rows and keys that they load. Call it after the database is filled. */
export function spyOnRequests() {
  const seen = { methods: [] as string[], rows: 0, keys: 0, largest: 0 };
  for (const prototype of [classes.IDBObjectStore.prototype, classes.IDBIndex.prototype] as any[]) {
    for (const method of METHODS.filter((name) => prototype[name])) {
      const original = prototype[method];
      cleanups.push(() => (prototype[method] = original));
      prototype[method] = function (this: unknown, ...args: unknown[]) {
        const request = original.apply(this, args);
        seen.methods.push(method);
        request.addEventListener('success', () => {
          const count = method.startsWith('getAll')
            ? request.result.length
            : Number(!!request.result);
          if (['get', 'getAll', 'getAllRecords', 'openCursor'].includes(method)) {
            seen.rows += count;
            seen.largest = Math.max(seen.largest, count);
          } else if (['getAllKeys', 'openKeyCursor'].includes(method)) {
            seen.keys += count;
          }
        });
        return request;
      };
    }
  }
  return seen;
}

/** Makes the backend look like WebKit's, which cannot read a batch backwards, for one spec. */
export function withoutDirectedReads() {
  for (const prototype of [classes.IDBObjectStore.prototype, classes.IDBIndex.prototype] as any[]) {
    const saved = Object.getOwnPropertyDescriptors(prototype);
    delete prototype.getAllRecords;
    for (const method of ['getAll', 'getAllKeys']) {
      prototype[method] = function (this: unknown, query: any, count?: number) {
        if (query?.direction) throw new DOMException('Not a key', 'DataError');
        return saved[method].value.call(this, query, count);
      };
    }
    cleanups.push(() => {
      for (const method of ['getAll', 'getAllKeys', 'getAllRecords']) {
        if (saved[method]) Object.defineProperty(prototype, method, saved[method]);
      }
    });
  }
}

export function onCleanup(cleanup: () => void) {
  cleanups.push(cleanup);
}
