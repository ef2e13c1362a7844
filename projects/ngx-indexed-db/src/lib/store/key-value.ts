/** A value with the key to store it under. Made by {@link keyValue}. */
export class KeyValue<Key = IDBValidKey, Value = unknown> {
  /** Keeps a row that happens to have `key` and `value` fields from passing for one of these. */
  declare private readonly brand: undefined;

  constructor(
    readonly key: Key,
    readonly value: Value,
  ) {}
}

/**
 * Pairs a value with its key, for a bulk write to a store that has no key path.
 *
 * @example
 * ```ts
 * store.upsert([keyValue('theme', 'dark'), keyValue('zoom', 1.5)]);
 * ```
 */
export function keyValue<Key extends IDBValidKey, Value>(
  key: Key,
  value: Value,
): KeyValue<Key, Value> {
  return new KeyValue(key, value);
}
