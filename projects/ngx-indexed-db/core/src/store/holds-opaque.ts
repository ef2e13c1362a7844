import { typeOf } from '../errors';

const SEEN_THROUGH = /^(Object|Array|Map|Set)$/;
const PLAIN = /^(Date|RegExp|\w*Array|ArrayBuffer|DataView)$/;

/**
 * Whether a value holds an object whose contents the browser keeps to itself, such as a Blob. A copy
 * of that is not the same as the stored one: a picked File still points to the disk.
 */
export function holdsOpaque(value: unknown, seen = new Set<unknown>()): boolean {
  if (typeof value !== 'object' || !value || seen.has(value)) return false;
  const type = typeOf(value);
  if (!SEEN_THROUGH.test(type)) return !PLAIN.test(type);
  seen.add(value);
  const parts = /^(Map|Set)$/.test(type) ? [...(value as Set<unknown>)] : Object.values(value);
  return parts.some((part) => holdsOpaque(part, seen));
}
