import { asKey, Key } from './keys';

export type KeyPath = string | string[];

type Fields = Record<string, unknown>;

/** What a row holds at a key path, whether or not that is a valid key. */
export function valueAt(row: unknown, path: KeyPath): unknown {
  if (typeof path !== 'string') return path.map((part) => valueAt(row, part));
  if (!path) return row;
  const dot = path.indexOf('.');
  const field = (row as Fields | null | undefined)?.[dot < 0 ? path : path.slice(0, dot)];
  return dot < 0 ? field : valueAt(field, path.slice(dot + 1));
}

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
