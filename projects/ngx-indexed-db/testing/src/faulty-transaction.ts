import { FailingStep } from './faults';

type TakeFault = (step: FailingStep) => Error | undefined;
type Requester = Record<string, ((...args: unknown[]) => IDBRequest) | undefined>;

const READS = ['get', 'getKey', 'getAll', 'getAllKeys', 'getAllRecords', 'count'];
const CURSORS = ['openCursor', 'openKeyCursor'];
const WRITES = ['add', 'put', 'delete', 'clear'];

/** Makes this one transaction's requests and commit fail when `take` has a fault for them. */
export function injectFaults(transaction: IDBTransaction, take: TakeFault): void {
  const patched = new WeakSet<object>();
  const patch = <Source extends object>(source: Source): Source => {
    if (patched.has(source)) return source;
    patched.add(source);
    const methods = source as Requester;
    for (const name of [...READS, ...CURSORS, ...WRITES]) {
      const original = methods[name]?.bind(source);
      if (!original) continue;
      methods[name] = (...args) => {
        const request = original(...args);
        // The request that keeps a waiting transaction alive is no read of the application's.
        const isPing = name === 'getKey' && args[0] === -Infinity;
        const error = isPing ? undefined : take(WRITES.includes(name) ? 'write' : 'read');
        if (error) failRequest(transaction, request, error);
        return request;
      };
    }
    if ('index' in source) {
      const store = source as unknown as IDBObjectStore;
      const index = store.index.bind(store);
      store.index = (name) => patch(index(name));
    }
    return source;
  };

  const commitError = transaction.mode === 'readwrite' ? take('commit') : undefined;
  if (commitError) failCommit(transaction, commitError);
  const objectStore = transaction.objectStore.bind(transaction);
  transaction.objectStore = (name) => patch(objectStore(name));
}

/** Rolls back the way a browser does, with the cause in `transaction.error`. */
export function abortWith(transaction: IDBTransaction, error: Error): void {
  try {
    transaction.abort();
    Object.defineProperty(transaction, 'error', { value: error, configurable: true });
  } catch {
    // It has ended already.
  }
}

/** An event that the backend accepts: fake-indexeddb has an Event class of its own. */
export function eventLike(model: Event, type: string, init?: EventInit): Event {
  return new (model.constructor as typeof Event)(type, init);
}

function failRequest(transaction: IDBTransaction, request: IDBRequest, error: Error): void {
  transaction.commit = () => undefined;
  request.addEventListener('success', (success) => {
    success.stopImmediatePropagation();
    Object.defineProperty(request, 'error', { value: error });
    // WebKit does not let a script's event bubble up from a request, so it starts where it would end.
    Object.defineProperty(transaction, 'error', { value: error, configurable: true });
    transaction.dispatchEvent(eventLike(success, 'error', { cancelable: true }));
    abortWith(transaction, error);
  });
}

/** Lets every request succeed, and rolls back where the commit would have come. */
function failCommit(transaction: IDBTransaction, error: Error): void {
  const store = transaction.objectStore(transaction.objectStoreNames[0]);
  const count = store.count.bind(store);
  let finished = 1;
  const watch = (): void => {
    count(-Infinity).onsuccess = () => {
      if (finished > 1) watch();
      else abortWith(transaction, error);
      finished = 0;
    };
  };
  transaction.commit = () => undefined;
  transaction.addEventListener('success', () => finished++, true);
  watch();
}
