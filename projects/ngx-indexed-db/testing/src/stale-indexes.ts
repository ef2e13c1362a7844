/**
 * Where a migration deletes an index and makes another of its name, fake-indexeddb goes on giving the
 * deleted one. The migration would then fail in a test, and in no browser.
 */
export function forgetDeletedIndexes(upgrade: IDBTransaction): void {
  const objectStore = upgrade.objectStore.bind(upgrade);
  upgrade.objectStore = (name) => {
    const store: IDBObjectStore & { _indexesCache?: Map<string, unknown> } = objectStore(name);
    const cache = store._indexesCache;
    if (!cache) return store;
    store.deleteIndex = (index) => {
      (Object.getPrototypeOf(store) as IDBObjectStore).deleteIndex.call(store, index);
      cache.delete(index);
    };
    return store;
  };
}
