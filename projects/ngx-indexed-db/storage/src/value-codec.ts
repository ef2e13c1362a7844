import { stringify, unflatten } from 'devalue';
import { MAX_DEPTH, MAX_LINE_LENGTH } from './format';

/** A value that a backup cannot carry. `path` leads to it from the row, as in devalue's errors. */
export class Uncarriable extends Error {
  constructor(
    message: string,
    public path = '',
  ) {
    super(message);
  }
}

/** The Blobs in a value. Throws for what is past the limits, or what devalue would silently drop. */
export function checkAndListBlobs(root: unknown): Blob[] {
  const blobs: Blob[] = [];
  const seen = new Set<object>();
  let bytes = 0;

  const visit = (value: unknown, depth: number): void => {
    if (typeof value !== 'object' || !value || seen.has(value)) return;
    seen.add(value);
    if (depth > MAX_DEPTH) throw new Uncarriable(`It is nested more than ${MAX_DEPTH} deep`);
    if (ArrayBuffer.isView(value)) {
      visit(value.buffer, depth);
    } else if (value instanceof Blob || isBuffer(value)) {
      if (value instanceof Blob) blobs.push(value);
      else if ('resizable' in value && value.resizable) throw new Uncarriable('It is resizable');
      bytes += value instanceof Blob ? value.size : value.byteLength;
      // Base64 takes four characters for three bytes.
      if ((bytes * 4) / 3 > MAX_LINE_LENGTH) throw tooLong();
    } else {
      const listed =
        value instanceof Map ? [...value].flat() : value instanceof Set ? [...value] : value;
      for (const [name, child] of Object.entries(listed)) {
        try {
          if (name === '__proto__') throw new Uncarriable('A property may not be named __proto__');
          if (Array.isArray(value) && !(/^(0|[1-9]\d*)$/.test(name) && +name < value.length)) {
            throw new Uncarriable('An array may not have named properties');
          }
          visit(child, depth + 1);
        } catch (error) {
          const step = Array.isArray(listed) ? `[${name}]` : `.${name}`;
          if (error instanceof Uncarriable && depth < 20) error.path = step + error.path;
          throw error;
        }
      }
    }
  };
  visit(root, 1);
  return blobs;
}

export function tooLong(): Uncarriable {
  return new Uncarriable(
    `It needs more than the ${MAX_LINE_LENGTH} characters that a line may have`,
  );
}

/** A value as JSON text in devalue's form. `bytes` holds the contents of its Blobs. */
export function encodeValue(value: unknown, bytes?: ReadonlyMap<Blob, ArrayBuffer>): string {
  const text = stringify(
    value,
    bytes && {
      File: (file) =>
        file instanceof File && [bytes.get(file), file.type, file.name, file.lastModified],
      Blob: (blob) => blob instanceof Blob && [bytes.get(blob), blob.type],
    },
  );
  // Half a surrogate pair would not survive UTF-8.
  return text.replace(/\p{Surrogate}/gu, (half) => `\\u${half.charCodeAt(0).toString(16)}`);
}

const REVIVERS = {
  File(parts: unknown[]): File {
    const [bytes, type, name, lastModified] = parts;
    if (typeof name !== 'string' || typeof lastModified !== 'number') {
      throw new TypeError('Bad File');
    }
    return new File([REVIVERS.Blob([bytes, type])], name, { type: type as string, lastModified });
  },
  Blob([bytes, type]: unknown[]): Blob {
    if (!isBuffer(bytes) || typeof type !== 'string') throw new TypeError('Bad Blob');
    return new Blob([bytes], { type });
  },
};

/** The reverse of `encodeValue`, from parsed JSON. */
export function decodeValue(json: unknown): unknown {
  const value: unknown = unflatten(json as unknown[], REVIVERS);
  checkAndListBlobs(value);
  return value;
}

/** Like `decodeValue`, and throws unless the value is a key. */
export function decodeKey(json: unknown): IDBValidKey {
  const key = decodeValue(json);
  keyText(key);
  return key as IDBValidKey;
}

/** The same text for equal keys. Throws for what is no key. */
export function keyText(key: unknown): string {
  if (Array.isArray(key)) return `[${Array.from(key, keyText).join()}]`;
  if (typeof key === 'string') return JSON.stringify(key);
  if (key instanceof Date && !Number.isNaN(key.getTime())) return `@${key.getTime()}`;
  if (typeof key === 'number' && !Number.isNaN(key)) return String(key);
  if (isBuffer(key)) return `<${new Uint8Array(key).join()}>`;
  throw new Uncarriable('Its key is not valid');
}

/** Text to compare values by, or `undefined` for one that cannot be compared. */
export function fingerprint(value: unknown): string | undefined {
  try {
    return stringify(value, { Blob: (blob) => blob instanceof Blob && [blob.size, blob.type] });
  } catch {
    return undefined;
  }
}

/** Unlike `instanceof`, this holds in jsdom. */
function isBuffer(value: unknown): value is ArrayBuffer {
  return Object.prototype.toString.call(value) === '[object ArrayBuffer]';
}
