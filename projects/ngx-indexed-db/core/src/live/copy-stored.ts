import { Fields } from '../query/key-path';

/** A row with more objects than this is left to the browser. That also bounds the recursion. */
const MAX_OBJECTS = 1000;

/**
 * What `structuredClone` gives for a row that has been stored, and so holds no getter or Proxy. For a
 * tree of plain data this is much faster, and takes a third off the first answer of a long list.
 */
export function copyStored(row: unknown): unknown {
  const met = new Set<unknown>();
  let isTree = true as boolean;
  const copy = (value: unknown): unknown => {
    if (typeof value !== 'object' || !value) return value;
    isTree &&= met.size < MAX_OBJECTS && met.size < met.add(value).size;
    if (value instanceof Date) return new Date(+value);
    const isArray = Array.isArray(value);
    isTree &&= (isArray || value.constructor === Object) && !Object.hasOwn(value, '__proto__');
    if (!isTree) return undefined;
    const fields = (isArray ? Array(value.length) : {}) as Fields;
    for (const name of Object.keys(value)) fields[name] = copy((value as Fields)[name]);
    return fields;
  };
  const copied = copy(row);
  return isTree ? copied : structuredClone(row);
}
