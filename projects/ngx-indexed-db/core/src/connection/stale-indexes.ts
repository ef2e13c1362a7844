type FakeStore = IDBObjectStore & { _indexesCache?: Map<string, unknown> };

/**
 * Where a migration deletes an index and makes another of its name, fake-indexeddb goes on giving the
 * deleted one. The migration would then go wrong in a test, and in no browser.
 */
export function forgetDeletedIndexes(upgrade: IDBTransaction): void {
  if (!('_objectStoresCache' in upgrade)) return;
  const objectStore = upgrade.objectStore.bind(upgrade);
  upgrade.objectStore = (name) => {
    const store: FakeStore = objectStore(name);
    store.deleteIndex = (index) => {
      (Object.getPrototypeOf(store) as IDBObjectStore).deleteIndex.call(store, index);
      store._indexesCache?.delete(index);
    };
    return store;
  };
}
