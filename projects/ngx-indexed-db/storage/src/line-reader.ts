import { invalidBackup, invalidLine, MAX_LINE_LENGTH } from './format';
import { readBytes } from './waiting';

export interface Line {
  /** From 1, counting blank lines, as an editor does. */
  readonly number: number;
  readonly text: string;
}

/** An even number of bytes, so that no chunk ends inside a UTF-16 code unit. */
const CHUNK_SIZE = 2 ** 18;

const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;

/** Reads a text file as its non-blank lines, in UTF-8 or UTF-16, holding one chunk at a time. */
export class LineReader {
  readonly #blob: Blob;
  #decoder?: TextDecoder;
  #lineEnd?: number;
  #offset = 0;
  #number = 1;
  #partial = '';

  constructor(blob: Blob) {
    this.#blob = blob;
  }

  /** The share of the file that has been read. */
  get fraction(): number {
    return this.#blob.size ? Math.min(1, this.#offset / this.#blob.size) : 1;
  }

  /** The lines that end in the next chunk. */
  async next(): Promise<Line[]> {
    const bytes = await this.#readChunk();
    const decoder = (this.#decoder ??= new TextDecoder(detectEncoding(bytes), { fatal: true }));
    this.#lineEnd ??=
      bytes.includes(CARRIAGE_RETURN) && !bytes.includes(LINE_FEED) ? CARRIAGE_RETURN : LINE_FEED;
    const lines: Line[] = [];
    // Splitting before decoding is what lets an invalid byte be reported with its line.
    for (let start = 0; start < bytes.length;) {
      const end = endOfLine(bytes, start, this.#lineEnd, decoder.encoding);
      const complete = end !== undefined || this.fraction === 1;
      this.#append(decoder, bytes.subarray(start, end), complete);
      if (complete) {
        const text = this.#partial.trim();
        if (text) lines.push({ number: this.#number, text });
        this.#partial = '';
        this.#number++;
      }
      start = end ?? bytes.length;
    }
    return lines;
  }

  async #readChunk(): Promise<Uint8Array> {
    try {
      const chunk = this.#blob.slice(this.#offset, (this.#offset += CHUNK_SIZE));
      return new Uint8Array(await readBytes(chunk));
    } catch (cause) {
      throw invalidBackup(
        `The file cannot be read at line ${this.#number}. Choose it again.`,
        cause,
      );
    }
  }

  #append(decoder: TextDecoder, bytes: Uint8Array, complete: boolean): void {
    try {
      this.#partial += decoder.decode(bytes, { stream: !complete });
    } catch (cause) {
      throw invalidLine(this.#number, `has bytes that are not valid ${decoder.encoding}`, cause);
    }
    // The line's end, at most CR and LF, does not count.
    if (this.#partial.length > MAX_LINE_LENGTH + 2) {
      throw invalidLine(this.#number, `is longer than ${MAX_LINE_LENGTH} characters`);
    }
  }
}

/** By the byte-order mark, or else by the zero byte that an ASCII character has in UTF-16. */
function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

/** The offset just past the next line end. */
function endOfLine(
  bytes: Uint8Array,
  start: number,
  lineEnd: number,
  encoding: string,
): number | undefined {
  for (let at = start - 1; (at = bytes.indexOf(lineEnd, at + 1)) >= 0;) {
    if (encoding === 'utf-8') return at + 1;
    if (encoding === 'utf-16le' && at % 2 === 0 && bytes[at + 1] === 0) return at + 2;
    if (encoding === 'utf-16be' && at % 2 === 1 && bytes[at - 1] === 0) return at + 1;
  }
  return undefined;
}
