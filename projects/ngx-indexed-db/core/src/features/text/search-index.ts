import { describe, IndexedDBError, requireFunction } from '../../errors';
import { DatabaseFeature } from '../../schema/feature';
import { AnySchema, DatabaseSchema, RowOf, StoreName } from '../../schema/schema';
import { callFor, Search } from '../computed/declaration';
import { derivedFeature } from '../computed/derived-feature';
import { isUnspaced, wordsOf } from './words';

/** How much of a word, and of what follows each character of an unspaced run, is indexed. Stored formats. */
const WORD_LENGTH = 32;
const RUN_LENGTH = 8;

/** The most index entries for one row. */
const MAX_TERMS = 100_000;

/** The most words of a search that go to the index. The rest are looked for in the rows that it finds. */
const MAX_PREFIXES = 8;

/**
 * An index of the words in a row's texts, for `$search`. It is built in the upgrade to `version`, and
 * skips `undefined` and `null`. To change the function, raise `version`.
 *
 * @throws `invalid-argument` for a bad argument. Later, a write fails with `invalid-argument` if the
 * function throws, gives something other than text, or gives over 100,000 different words.
 *
 * @example
 * ```ts
 * appDatabase.with(searchIndex(3, 'people', 'words', (person) => [person.name, person.city]));
 * ```
 */
export function searchIndex<
  Schema extends DatabaseSchema<Schema> = AnySchema,
  Name extends StoreName<Schema> = StoreName<Schema>,
>(
  version: number,
  store: Name,
  name: string,
  // As a method, it lets a database with no schema state the row's type.
  textOf: {
    textOf(
      row: RowOf<Schema[Name]>,
    ): string | null | undefined | readonly (string | null | undefined)[];
  }['textOf'],
): DatabaseFeature<Schema> {
  requireFunction("An index's function", textOf);
  const wordsIn = (row: unknown): string[] =>
    [callFor(name, textOf, row)].flat().flatMap((text) => {
      if (typeof text === 'string') return wordsOf(text);
      if (text === undefined || text === null) return [];
      const message = `The function of the index "${name}" gave ${describe(text)}. It must give text, or an array of texts.`;
      throw new IndexedDBError('invalid-argument', message);
    });
  return derivedFeature(version, store, name, {
    unique: false,
    multiEntry: true,
    compute: (row) => termsOf(wordsIn(row), name),
    search: (text) => searchFor(text, wordsIn),
  });
}

/** The keys for a row's words. Whatever is to match has to start one of them. */
function termsOf(words: readonly string[], index: string): string[] {
  const terms = new Set<string>();
  for (const word of words) {
    const starts = isUnspaced(word) ? word.length : 1;
    for (let from = 0; from < starts; from += word.codePointAt(from)! > 0xffff ? 2 : 1) {
      if (terms.add(termAt(word, from)).size <= MAX_TERMS) continue;
      const message = `The index "${index}" takes at most ${MAX_TERMS} different words from one row. Index a part of the text.`;
      throw new IndexedDBError('invalid-argument', message);
    }
  }
  return withoutPrefixes(terms);
}

function termAt(word: string, from: number): string {
  return word.slice(from, from + (isUnspaced(word) ? RUN_LENGTH : WORD_LENGTH));
}

/** A word that starts another adds nothing, in a row as in a search. */
function withoutPrefixes(words: Iterable<string>): string[] {
  return [...words].sort().filter((word, i, sorted) => !sorted.at(i + 1)?.startsWith(word));
}

function searchFor(text: string, wordsIn: (row: unknown) => string[]): Search {
  const wanted = withoutPrefixes(wordsOf(text)).sort((a, b) => b.length - a.length);
  const prefixes = wanted.slice(0, MAX_PREFIXES).map((word) => termAt(word, 0));
  const open = wanted.filter((word, i) => word !== prefixes[i]);
  if (!open.length) return { prefixes };
  const confirm = (row: unknown): boolean => {
    const text = ` ${wordsIn(row).join(' ')}`;
    return open.every((word) => text.includes(isUnspaced(word) ? word : ` ${word}`));
  };
  return { prefixes, confirm };
}
