import { BINARY, Key, kindOf, NUMBER, partsOf, STRING, toKey } from './keys';

/** A key as JSON data: a string tagged with its kind, or an array. Page tokens hold this form. */
export type KeyText = string | KeyText[];

export function encodeKey(key: Key): KeyText {
  if (Array.isArray(key)) return key.map(encodeKey);
  const kind = kindOf(key);
  if (kind === BINARY) return `${kind}${(partsOf(key) as number[]).join()}`;
  return `${kind}${typeof key === 'string' ? key : Number(key)}`;
}

export function decodeKey(text: KeyText): Key {
  if (Array.isArray(text)) return text.map(decodeKey);
  const kind = Number(text[0]);
  const body = text.slice(1);
  if (kind === STRING) return body;
  if (kind === BINARY) return Uint8Array.from(body ? body.split(',') : [], Number).buffer;
  return toKey(kind === NUMBER ? Number(body) : new Date(Number(body)));
}

/** Stands for a key in a `Set` or `Map`: equal keys have the same id. */
export type KeyId = string | number;

export function keyId(key: Key): KeyId {
  if (typeof key === 'number') return key;
  const text = encodeKey(key);
  return typeof text === 'string' ? text : JSON.stringify(text);
}

/** 32-bit FNV-1a over UTF-16 code units. */
export function hash(value: KeyId): number {
  const text = String(value);
  let sum = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) sum = Math.imul(sum ^ text.charCodeAt(i), 0x01000193);
  return sum >>> 0;
}
