// Rows as readable JSON. What JSON lacks becomes an object with a single field, such as
// `{ "$date": "2030-01-01T00:00:00.000Z" }`. This is a stored format.

export type Json = null | boolean | number | string | Json[] | { [field: string]: Json };

/** How deep a row may be nested. */
const MAX_DEPTH = 100;

/** The most characters that a row may take as JSON. */
export const MAX_ROW_LENGTH = 8_000_000;

/** CouchDB refuses a whole batch for half a surrogate pair. */
const HALF_A_PAIR = /\p{Surrogate}/u;

const BINARY = /^(ArrayBuffer|DataView|(Big)?(Int|Uint|Float)\d+(Clamped)?Array)$/;

type Fields = Record<string, unknown>;

/** What turns each tag's decoded content into its value. They throw for content of another type. */
const TAGS: Partial<Record<string, (content: never) => unknown>> = {
  $undefined: () => undefined,
  $number: (text: string) => Number(text.trim()),
  $bigint: (text: string) => BigInt(text.trim()),
  $string: (text: string) => String(JSON.parse(text.trim())),
  $date: (text: string | null) => new Date(text === null ? NaN : text.trim()),
  $regexp: ([source, flags]: string[]) => new RegExp(source, flags),
  $map: (entries: [unknown, unknown][]) => new Map(entries.values()),
  $set: (values: unknown[]) => new Set(values.values()),
  $object: (entries: [string, unknown][]) =>
    Object.fromEntries(entries.map(([name, value]) => [requireSafe(String(name)), value])),
  $bytes([type, base64]: string[]) {
    if (!BINARY.test(type)) throw new Error('names an unknown kind of bytes');
    const { buffer } = Uint8Array.from(atob(base64), (char) => char.charCodeAt(0));
    const View = (globalThis as unknown as Record<string, Uint8ArrayConstructor>)[type];
    return type === 'ArrayBuffer' ? buffer : new View(buffer);
  },
};

/** Unlike `instanceof`, this holds across frames and in jsdom. */
export function typeOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** Throws for a value that cannot be sent, with the path to the part at fault. */
export function encode(root: unknown): Json {
  const parents: object[] = [];
  const path: (string | number)[] = [];
  let length = 0;

  const child = (value: unknown, step: string | number): Json => {
    path.push(step);
    const json = visit(value);
    path.pop();
    return json;
  };

  const visit = (value: unknown): Json => {
    // Counted roughly as it goes, because parts that are shared can multiply without end.
    length += typeof value === 'string' ? value.length : 1;
    if (length > MAX_ROW_LENGTH) throw tooLarge();
    if (typeof value !== 'object' || !value) return encodePrimitive(value);
    if (parents.includes(value)) throw new Error('is part of a cycle');
    if (parents.push(value) > MAX_DEPTH) throw tooDeep();
    const json = visitObject(value, typeOf(value));
    parents.pop();
    return json;
  };

  const visitObject = (value: object, type: string): Json => {
    switch (type) {
      case 'Object': {
        const names = Object.keys(value);
        const entries = names.map((name): [string, Json] => [
          requireSafe(name),
          child((value as Fields)[name], name),
        ]);
        return tagIn(names) || names.some((name) => HALF_A_PAIR.test(name))
          ? { $object: entries.map(([name, json]) => [encodePrimitive(name), json]) }
          : Object.fromEntries(entries);
      }
      case 'Array':
        if (Object.keys(value).length === (value as unknown[]).length) {
          return Array.from(value as unknown[], child);
        }
        throw new Error('is an array with holes or named fields');
      case 'Date':
        return { $date: (value as Date).toJSON() };
      case 'RegExp':
        return { $regexp: [visit((value as RegExp).source), (value as RegExp).flags] };
      case 'Map':
        return { $map: Array.from(value as Map<unknown, unknown>, child) };
      case 'Set':
        return { $set: Array.from(value as Set<unknown>, child) };
    }
    if (!BINARY.test(type)) throw new Error(`is of type ${type}`);
    length += (value as ArrayBuffer).byteLength;
    if (length > MAX_ROW_LENGTH) throw tooLarge();
    return { $bytes: [type, toBase64(value as ArrayBuffer | ArrayBufferView)] };
  };

  try {
    return visit(root);
  } catch (cause) {
    const steps = path
      .slice(0, 20)
      .map((step) => (typeof step === 'string' ? `.${step}` : `[${step}]`));
    const place = length > MAX_ROW_LENGTH ? '' : steps.join('');
    throw new Error(`row${place} ${(cause as Error).message}`, { cause });
  }
}

function encodePrimitive(value: unknown): Json {
  switch (typeof value) {
    case 'undefined':
      return { $undefined: true };
    case 'bigint':
      return { $bigint: String(value) };
    case 'string':
      return HALF_A_PAIR.test(value) ? { $string: JSON.stringify(value) } : value;
    case 'number':
      if (Object.is(value, -0)) return { $number: '-0' };
      // CouchDB can change a number that is very close to zero.
      return !Number.isFinite(value) || (value && Math.abs(value) < 1e-290)
        ? { $number: String(value) }
        : value;
    case 'function':
    case 'symbol':
      throw new Error(`is a ${typeof value}`);
  }
  return value as boolean | null;
}

export function toBase64(bytes: ArrayBuffer | ArrayBufferView): string {
  const view = ArrayBuffer.isView(bytes)
    ? new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength)
    : new Uint8Array(bytes);
  let text = '';
  for (let from = 0; from < view.length; from += 8192) {
    text += String.fromCharCode(...view.subarray(from, from + 8192));
  }
  return btoa(text);
}

/** The reverse of `encode`, for JSON that nobody vouches for. Throws for what is malformed. */
export function decode(json: unknown, depth = 1): unknown {
  if (typeof json !== 'object' || !json) return json;
  const names = Array.isArray(json) ? [] : Object.keys(json);
  const revive = tagIn(names);
  if (revive) {
    // Depth counts as it did in the row, where neither a tag nor the entries of `$object` are levels.
    const [tag] = names;
    return revive(decode((json as Fields)[tag], tag === '$object' ? depth - 1 : depth) as never);
  }
  if (depth > MAX_DEPTH) throw tooDeep();
  if (Array.isArray(json)) return json.map((part) => decode(part, depth + 1));
  const fields: Fields = {};
  for (const name of names) fields[requireSafe(name)] = decode((json as Fields)[name], depth + 1);
  return fields;
}

function tagIn(names: readonly string[]): ((content: never) => unknown) | undefined {
  return names.length === 1 && names[0].startsWith('$') ? TAGS[names[0]] : undefined;
}

function requireSafe(name: string): string {
  if (name === '__proto__') throw new Error('has a field named __proto__');
  return name;
}

function tooDeep(): Error {
  return new Error(`is nested more than ${MAX_DEPTH} deep`);
}

export function tooLarge(): Error {
  return new Error(`takes more than ${MAX_ROW_LENGTH} characters`);
}

/** Whether two pieces of JSON are alike, whatever the order of their fields. */
export function sameJson(a: unknown, b: unknown): boolean {
  if (typeof a !== 'object' || !a || typeOf(a) !== typeOf(b)) return a === b;
  const names = Object.keys(a);
  return (
    names.length === Object.keys(b as object).length &&
    names.every((name) => sameJson((a as Fields)[name], (b as Fields)[name]))
  );
}

/** Whether two values would arrive alike. One that cannot be sent is like no other. */
export function same(a: unknown, b: unknown): boolean {
  try {
    return Object.is(a, b) || sameJson(encode(a), encode(b));
  } catch {
    return false;
  }
}
