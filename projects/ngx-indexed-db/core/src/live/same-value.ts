import { typeOf } from '../errors';
import { Fields } from '../query/key-path';

/**
 * Whether two stored values are alike. A Blob's bytes cannot be read at once, so two Blobs differ
 * unless `trustBlobs` lets their size, type, name and date decide. Other opaque values, such as a
 * CryptoKey, follow the same rule.
 */
export function sameValue(
  a: unknown,
  b: unknown,
  trustBlobs: boolean,
  met = new Map<unknown, unknown>(),
): boolean {
  if (Object.is(a, b)) return true;
  const type = typeof a === 'object' && typeOf(a);
  if (!type || type !== typeOf(b)) return false;
  // Meeting an object again means a cycle or a shared part, which the other side must mirror.
  if (met.has(a)) return met.get(a) === b;
  met.set(a, b);
  if (type === 'Object' || type === 'Array') {
    return sameFields(a as Fields, b as Fields, trustBlobs, met);
  }
  const left = contents(a!, trustBlobs);
  const right = contents(b as object, trustBlobs);
  return (
    !!left &&
    left.length === right?.length &&
    left.every((part, i) => sameValue(part, right[i], trustBlobs, met))
  );
}

function sameFields(
  a: Fields,
  b: Fields,
  trustBlobs: boolean,
  met: Map<unknown, unknown>,
): boolean {
  const names = Object.keys(a);
  // An array can end in holes, which are no fields.
  if (Array.isArray(a) && a.length !== b['length']) return false;
  for (const name of names) {
    if (!Object.hasOwn(b, name) || !sameValue(a[name], b[name], trustBlobs, met)) return false;
  }
  return names.length === Object.keys(b).length;
}

/** What makes any other value the value that it is, or `undefined` if that cannot be seen. */
function contents(value: object, trustBlobs: boolean): readonly unknown[] | undefined {
  if (ArrayBuffer.isView(value)) return [value.byteOffset, value.byteLength, value.buffer];
  switch (typeOf(value)) {
    case 'Map':
    case 'Set':
      return [...(value as Set<unknown>)];
    case 'ArrayBuffer':
      return new Uint8Array(value as ArrayBuffer) as unknown as number[];
    case 'RegExp':
    case 'Error':
      return [(value as Error).toString(), (value as Error).cause];
  }
  // Dates and boxed primitives.
  const primitive: unknown = value.valueOf();
  if (primitive !== value) return [primitive];
  const { size, type, name, lastModified } = value as File;
  return trustBlobs ? [size, type, name, lastModified] : undefined;
}
