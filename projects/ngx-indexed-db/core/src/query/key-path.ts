import { typeOf } from '../errors';
import { asKey, Key } from './keys';

export type KeyPath = string | string[];

export type Fields = Record<string, unknown>;

const BUILT_IN_FIELDS =
  /^((String|Array)\.length|(Blob|File)\.(size|type)|File\.(name|lastModified))$/;

/** What a row holds at a key path, whether or not that is a valid key. */
export function valueAt(row: unknown, path: KeyPath): unknown {
  if (typeof path !== 'string') return path.map((part) => valueAt(row, part));
  if (!path) return row;
  const dot = path.indexOf('.');
  const field = fieldOf(row, dot < 0 ? path : path.slice(0, dot));
  return dot < 0 ? field : valueAt(field, path.slice(dot + 1));
}

/** A key path sees what a stored copy keeps, which leaves out getters of a class. */
function fieldOf(value: unknown, name: string): unknown {
  if (value === undefined || value === null) return undefined;
  if (Object.prototype.propertyIsEnumerable.call(value, name)) return (value as Fields)[name];
  return BUILT_IN_FIELDS.test(`${typeOf(value)}.${name}`) ? (value as Fields)[name] : undefined;
}

/**
 * The key that a row holds at a key path, or `undefined` if that is no valid key.
 *
 * @internal
 */
export function keyAt(row: unknown, path: KeyPath): Key | undefined {
  return asKey(valueAt(row, path));
}

/** Sets the key of a row that the library owns; `undefined` removes the property. */
export function setKey<Row>(row: Row, path: string, key: unknown): Row {
  if (Object(row) !== row) return row;
  const fields = row as Fields;
  const [name, ...rest] = path.split('.');
  if (rest.length) setKey((fields[name] ??= {}), rest.join('.'), key);
  else if (key === undefined) Reflect.deleteProperty(fields, name);
  else fields[name] = key;
  return row;
}
