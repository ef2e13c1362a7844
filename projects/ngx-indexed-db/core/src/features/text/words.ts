import { foldText, wholeCharacters } from './fold-text';

/**
 * What stands between words. A character that this browser does not know yet is most likely a letter
 * in a newer one, unless it lies where emoji will be.
 */
const SEPARATOR =
  /[^\p{L}\p{N}\p{M}\p{Cn}]|[\p{Extended_Pictographic}\p{Noncharacter_Code_Point}]/u;

/**
 * The blocks of scripts that are written without spaces: Thai, Lao, Tibetan, Myanmar, Khmer, Tai,
 * Balinese, Javanese, kana, Bopomofo, Han and Yi. `Intl.Segmenter` differs from browser to browser.
 */
const UNSPACED =
  // eslint-disable-next-line no-misleading-character-class -- the ends of two ranges are no pair
  /[\u0e00-\u109f\u1780-\u17ff\u1950-\u19ff\u1a20-\u1aaf\u1b00-\u1b7f\u3000-\u312f\u31a0-\u31ff\u3400-\ua4cf\ua980-\ua9ff\uaa60-\uaadf\uf900-\ufaff\u{1b000}-\u{1b16f}\u{20000}-\u{3ffff}]/u;

/** The folded words of a text. A run of a script that has no spaces counts as one. This is a stored format. */
export function wordsOf(text: string): string[] {
  // A space of no width is where a word ends, but folding removes it.
  const folded = foldText(wholeCharacters(text).normalize('NFC').replaceAll('\u200b', ' '));
  const words = folded.split(SEPARATOR).filter(Boolean);
  if (!UNSPACED.test(folded)) return words;
  // With its voicing mark joined to it again, が is not found by か.
  return words.flatMap(runsOf).map((word) => (isUnspaced(word) ? word.normalize('NFC') : word));
}

/** Cuts a word where an unspaced script starts or ends. A pattern that looks behind would cut a surrogate pair in WebKit. */
function runsOf(word: string): string[] {
  const starts: number[] = [];
  let at = 0;
  let before: boolean | undefined;
  for (const character of word) {
    const unspaced = isUnspaced(character);
    if (unspaced !== before) starts.push(at);
    before = unspaced;
    at += character.length;
  }
  return starts.map((start, i) => word.slice(start, starts.at(i + 1)));
}

export function isUnspaced(word: string): boolean {
  return word >= '\u0e00' && UNSPACED.test(word);
}
