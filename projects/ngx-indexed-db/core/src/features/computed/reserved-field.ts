import { Key } from '../../query/keys';
import { RowCodec } from '../../transaction/store-rules';

/** The field of a stored row that holds its keys for computed indexes. This is a stored format. */
export const FIELD = '$ngxKeys';

/** For each index by its slot: the row's key, or under `multiEntry` the list of its keys. */
export type Slots = Partial<Record<string, Key>>;

type StoredRow = Partial<Record<typeof FIELD, Slots>>;

/** What extends this puts its private fields on the given object, where nobody else can see them. */
const OnObject = function (target: object): object {
  return target;
} as unknown as new (target: object) => object;

/**
 * Plans and live queries test rows in memory. They find the keys here, and need not compute them.
 * A `WeakMap` would do the same, and make a large read a tenth slower.
 */
class Detached extends OnObject {
  #slots?: Slots;

  static set(row: object, slots: Slots): void {
    (#slots in row ? row : new Detached(row)).#slots = slots;
  }

  static get(row: object): Slots | undefined {
    return #slots in row ? row.#slots : undefined;
  }
}

/**
 * An index's place in the field. It has to be an identifier, for the key path. With the version in it,
 * the key path also tells which declaration an index was built from.
 */
export function slotOf(name: string, version: number): string {
  return `v${version}_${name.replace(/[^A-Za-z0-9]/g, (char) => `_${char.charCodeAt(0)}_`)}`;
}

export function keyPathOf(slot: string): string {
  return `${FIELD}.${slot}`;
}

export function isReserved(keyPath: string | string[]): keyPath is string {
  return typeof keyPath === 'string' && keyPath.startsWith(`${FIELD}.`);
}

export function attach(row: object, slots: Slots): void {
  (row as StoredRow)[FIELD] = slots;
}

/** What the field held when the row was read. */
export function slotsOf(row: unknown): Slots | undefined {
  return Detached.get(Object(row) as object);
}

export const READING: RowCodec = {
  decode(row, forget) {
    const slots = (row as StoredRow | null | undefined)?.[FIELD];
    if (!slots) return;
    delete (row as StoredRow)[FIELD];
    if (!forget) Detached.set(row as object, slots);
  },
  keysOf({ keyPath, multiEntry }) {
    if (!isReserved(keyPath)) return undefined;
    const slot = keyPath.slice(FIELD.length + 1);
    return (row) => {
      const held = slotsOf(row)?.[slot];
      return held === undefined ? [] : multiEntry ? (held as Key[]) : [held];
    };
  },
};
