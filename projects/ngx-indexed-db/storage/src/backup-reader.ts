import { FORMAT, FORMAT_VERSION, Header, invalidBackup, invalidLine } from './format';
import { Line, LineReader } from './line-reader';
import { decodeKey, decodeValue, Uncarriable } from './value-codec';

export interface BackupRow {
  readonly store: string;
  readonly key: IDBValidKey;
  readonly value: unknown;
  /** Where the row stands in the file, unless it comes from a migration. */
  readonly line?: number;
}

/** A batch of rows, with the share of all rows that it completes. */
export interface Batch {
  readonly rows: readonly BackupRow[];
  readonly fraction: number;
}

/** An opened backup. `batches` throws at its end if the file was cut short. */
export interface Backup {
  readonly header: Header;
  readonly batches: () => AsyncIterable<Batch>;
}

type Fields = Partial<Record<string, unknown>>;

export async function openBackup(blob: Blob): Promise<Backup> {
  const { header } = await readHeader(new LineReader(blob));
  return { header, batches: () => readBatches(new LineReader(blob)) };
}

/** Also gives the lines that were read along with it. */
async function readHeader(
  reader: LineReader,
): Promise<{ header: Header; lastLine: number; lines: Line[] }> {
  let lines: Line[] = [];
  while (!lines.length && reader.fraction < 1) lines = await reader.next();
  const first = lines.shift();
  if (!first) throw invalidBackup('The file is empty: line 1 should be the header of a backup.');
  return { header: parseHeader(first), lastLine: first.number, lines };
}

async function* readBatches(reader: LineReader): AsyncGenerator<Batch> {
  const start = await readHeader(reader);
  const { header } = start;
  let { lastLine, lines } = start;
  const counts = new Map(header.stores.map(({ name }) => [name, 0]));
  let ended = false;
  for (;;) {
    const rows: BackupRow[] = [];
    for (const line of lines) {
      lastLine = line.number;
      if (ended) throw invalidLine(lastLine, 'comes after the end of the backup');
      const fields = parseJson(line, 'is not valid JSON');
      ended = 'counts' in fields;
      if (ended) checkCounts(fields['counts'], counts, lastLine);
      else rows.push(parseRow(fields, counts, lastLine));
    }
    const { fraction } = reader;
    if (fraction === 1 && !ended) {
      throw invalidLine(lastLine, 'is the last, but the file is cut short');
    }
    yield { rows, fraction };
    if (fraction === 1) return;
    lines = await reader.next();
  }
}

function parseJson({ number, text }: Line, problem: string): Fields {
  try {
    return Object(JSON.parse(text)) as Fields;
  } catch (cause) {
    throw invalidLine(number, problem, cause);
  }
}

function parseHeader(line: Line): Header {
  const foreign = 'is not the header of a backup, so this is some other file';
  const fields = parseJson(line, foreign);
  const { format, formatVersion, version, stores } = fields;
  if (format !== FORMAT) throw invalidLine(line.number, foreign);
  if (typeof formatVersion === 'number' && formatVersion > FORMAT_VERSION) {
    throw invalidLine(line.number, `has format ${formatVersion}, which needs a newer application`);
  }
  const names = Array.isArray(stores) && stores.map((store) => (Object(store) as Fields)['name']);
  const sound =
    formatVersion === FORMAT_VERSION &&
    Number.isSafeInteger(version) &&
    Number(version) > 0 &&
    names &&
    names.every((name, i) => typeof name === 'string' && names.indexOf(name) === i);
  if (!sound) throw invalidLine(line.number, 'is a damaged header');
  return fields as unknown as Header;
}

function parseRow(
  { store, key, value }: Fields,
  counts: Map<string, number>,
  line: number,
): BackupRow {
  const count = counts.get(store as string);
  if (count === undefined) throw invalidLine(line, 'is not a row of a store in the header');
  counts.set(store as string, count + 1);
  try {
    return { store: store as string, key: decodeKey(key), value: decodeValue(value), line };
  } catch (cause) {
    const reason = cause instanceof Uncarriable ? `. ${cause.message}` : '';
    throw invalidLine(line, `holds a damaged row${reason}`, cause);
  }
}

function checkCounts(stated: unknown, found: ReadonlyMap<string, number>, line: number): void {
  const counts = new Map<string, unknown>(Object.entries(Object(stated) as Fields));
  for (const store of new Set([...found.keys(), ...counts.keys()])) {
    if (counts.get(store) === found.get(store)) continue;
    throw invalidLine(
      line,
      `counts ${JSON.stringify(counts.get(store) ?? 0)} rows of "${store}", but the file has ${found.get(store) ?? 'none'}`,
    );
  }
}
