declare const paired: unique symbol;

/**
 * A value with the key to store it under. Made by {@link keyValue}.
 *
 * @example
 * ```ts
 * const defaults: KeyValue<string, string>[] = [keyValue('theme', 'light'), keyValue('unit', 'km')];
 * db.store('settings').upsert(defaults).subscribe();
 * ```
 */
export interface KeyValue<Key = IDBValidKey, Value = unknown> {
  /** Keeps a row with `key` and `value` fields from passing for one. It does not exist at run time. */
  readonly [paired]: true;
  /** The key. */
  readonly key: Key;
  /** The value. */
  readonly value: Value;
}

/** The implementation of `KeyValue`. */
export class Pair<Key, Value> implements KeyValue<Key, Value> {
  declare readonly [paired]: true;

  constructor(
    readonly key: Key,
    readonly value: Value,
  ) {}
}

/**
 * Pairs a value with its key, for a bulk write to a store that has no key path.
 *
 * @throws None here. The write fails with `invalid-key` if `key` is not a key, and with
 * `invalid-argument` if the store has a key path.
 *
 * @example
 * ```ts
 * const settings = db.store('settings');
 * settings.upsert([keyValue('theme', 'dark'), keyValue('units', 'metric')]).subscribe();
 * ```
 */
export function keyValue<Key extends IDBValidKey, Value>(
  key: Key,
  value: Value,
): KeyValue<Key, Value> {
  return new Pair(key, value);
}
