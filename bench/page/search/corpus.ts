import { expectSame } from '../measure';
import { Entry, SCREEN, textOf, wordsOf } from './engine';

/** Rows in memory: what to search them for, and what the answers must be. */
export class Corpus {
  /** Each row's words, each behind a space. */
  readonly #texts: string[];
  readonly #matches = new Map<string, Entry[]>();

  /** A row's id is its position. */
  constructor(readonly entries: Entry[]) {
    this.#texts = entries.map((entry) => ` ${wordsOf(textOf(entry)).join(' ')}`);
  }

  /**
   * What the field holds after each letter of some searches. A search is one, two or three words of
   * a random row, so a word is as likely as it is frequent. Only words under three letters are left out.
   */
  keystrokes(searches: number): string[] {
    let seed = 1;
    const pick = (count: number): number => (seed = (seed * 48_271) % 0x7fffffff) % count;
    return Array.from({ length: searches }, (_, i) => {
      const all = wordsOf(this.#texts[pick(this.#texts.length)]);
      const words = [...new Set(all)].filter((word) => word.length > 2);
      const chosen = Array.from({ length: 1 + (i % 3) }, () => words.splice(pick(words.length), 1));
      const text = chosen.flat().join(' ');
      return Array.from(text, (_, end) => text.slice(0, end + 1));
    })
      .flat()
      .filter((text) => !text.endsWith(' '));
  }

  /** The prefix of three letters or fewer whose share of the rows is nearest to `share`. */
  prefixIn(share: number): string {
    const counts = this.#rowsWith((word) => [1, 2, 3].map((length) => word.slice(0, length)));
    const distance = (count: number): number => Math.abs(count - share * this.entries.length);
    return counts.reduce((a, b) => (distance(b[1]) < distance(a[1]) ? b : a))[0];
  }

  /** Of the `among` most frequent words, the two that the fewest rows have together. */
  strangers(among: number): string {
    const words = this.#rowsWith((word) => (word.length > 2 ? [word] : []))
      .sort((a, b) => b[1] - a[1])
      .slice(0, among)
      .map(([word]) => word);
    return words
      .flatMap((a, i) => words.slice(i + 1).map((b) => `${a} ${b}`))
      .reduce((a, b) => (this.#matching(b).length < this.#matching(a).length ? b : a));
  }

  /** Throws unless `found` is a full screen of matches, and the first ones if there is an `order`. */
  check(text: string, found: Entry[], order?: 'id' | 'title'): void {
    const matches = this.#matching(text);
    const ids = new Set(found.map((entry) => entry.id));
    if (order) {
      const sorted = [...matches].sort((a, b) => +(a[order] > b[order]) - +(a[order] < b[order]));
      expectSame([text, found], [text, sorted.slice(0, SCREEN)]);
    } else {
      const right = matches.filter((entry) => ids.has(entry.id));
      expectSame([text, found.length], [text, Math.min(SCREEN, matches.length)]);
      expectSame([text, right.length], [text, found.length]);
    }
  }

  #matching(text: string): Entry[] {
    const starts = wordsOf(text).map((word) => ` ${word}`);
    const matches =
      this.#matches.get(text) ??
      this.entries.filter(({ id }) => starts.every((start) => this.#texts[id].includes(start)));
    this.#matches.set(text, matches);
    return matches;
  }

  /** For each term that some word gives, the number of rows with such a word. */
  #rowsWith(termsOf: (word: string) => string[]): [string, number][] {
    const counts = new Map<string, number>();
    for (const text of this.#texts) {
      for (const term of new Set(wordsOf(text).flatMap(termsOf))) {
        counts.set(term, (counts.get(term) ?? 0) + 1);
      }
    }
    return [...counts];
  }
}

/** The same text in fewer rows, `each` of the given ones to a row. */
export function joined(entries: Entry[], each: number): Entry[] {
  return Array.from({ length: Math.ceil(entries.length / each) }, (_, id) => {
    const parts = entries.slice(id * each, (id + 1) * each);
    return { id, title: parts[0].title, text: parts.map(textOf).join('\n') };
  });
}
