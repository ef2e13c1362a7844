import { invalidArgument } from '../../errors';

/**
 * What folding removes: accents and the optional vowel points of Hebrew and Arabic, and characters
 * that are not shown.
 */
const IGNORED =
  // eslint-disable-next-line no-misleading-character-class -- each mark stands for itself
  /[\u0300-\u036f\u0483-\u0489\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\u0610-\u061a\u0640\u064b-\u065f\u0670\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\ufe20-\ufe2f\p{Default_Ignorable_Code_Point}]/u;

/** Letters that Unicode does not take apart, and the final sigma. */
const PLAIN_LETTERS: Partial<Record<string, string>> = {
  æ: 'ae', œ: 'oe', þ: 'th', ð: 'd', đ: 'd', ɖ: 'd', ɗ: 'd', ƀ: 'b', ɓ: 'b', ə: 'e', ǝ: 'e', ɛ: 'e',
  ƒ: 'f', ǥ: 'g', ħ: 'h', ɨ: 'i', ȷ: 'j', ĸ: 'k', ƙ: 'k', ł: 'l', ŋ: 'n', ɲ: 'n', ø: 'o', ɔ: 'o',
  ŧ: 't', ʉ: 'u', ƴ: 'y', ƶ: 'z', ς: 'σ',
}; // prettier-ignore

const folds = new Map<string, string>();

/**
 * Text without its case and accents, to index and to look up by: `Straße` and `STRASSE` fold alike.
 * The fold of a prefix is a prefix of the fold. The results are stored, and stay the same in later releases.
 *
 * @throws `invalid-argument` if `text` is not a string.
 *
 * @example
 * ```ts
 * foldText('Łódź') === foldText('LODZ');
 * ```
 */
export function foldText(text: string): string {
  if (typeof text !== 'string') throw invalidArgument('The text to fold', 'a string', text);
  // Each character by itself, so that what follows a prefix cannot change the prefix's fold.
  return text.replace(/\P{ASCII}/gu, foldCharacter).toLowerCase();
}

/** Removes half a surrogate pair, which is how a prefix can end. Firefox's `normalize` would make it U+FFFD. */
export function wholeCharacters(text: string): string {
  return text.replace(/\p{Surrogate}/gu, '');
}

function foldCharacter(character: string): string {
  let folded = folds.get(character);
  if (folded === undefined) {
    // JavaScript has no case folding. This way round, ẞ becomes ss and ı becomes i.
    const cased = wholeCharacters(character)
      .normalize('NFKD')
      .toLowerCase()
      .toUpperCase()
      .toLowerCase();
    folded = Array.from(cased.normalize('NFKD'), (part) =>
      IGNORED.test(part) ? '' : (PLAIN_LETTERS[part] ?? part),
    ).join('');
    folds.set(character, folded);
  }
  return folded;
}
