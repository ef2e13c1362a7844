import fc from 'fast-check';
import { foldText } from 'ngx-indexed-db';
import { caseFold } from 'unicode-case-folding';
import { SEED } from '../../../../spec-support/arbitraries';
import { hash } from '../../query/key-text';
import { wordsOf } from './words';

const charactersOf = (from: number, to: number) =>
  Array.from({ length: to - from + 1 }, (_, i) => String.fromCodePoint(from + i));

describe('foldText', () => {
  it('gives the pinned results', () => {
    const pinned = {
      strasse: ['Straße', 'STRASSE', 'STRAẞE'],
      istanbul: ['İstanbul', 'ıstanbul', 'ISTANBUL'],
      lodz: ['Łódź', 'Ło\u0301dz\u0301'],
      tromso: ['Tromsø', 'TROMSØ'],
      'ae oe d d th h o ae': ['Æ Œ Đ Ð Þ Ħ Ǿ Ǣ'],
      οδοσ: ['ΟΔΟΣ', 'οδός'],
      'abc 12 fi': ['ＡＢＣ\u3000１２ ﬁ', '𝐀𝐁𝐂 ①² FI'],
      'viet nam': ['Việt Nam'],
      еж: ['Ёж'],
      'カ\u3099ス': ['ガス', 'ｶﾞｽ'],
      किताब: ['किताब'],
      กิน: ['กิน'],
      שלום: ['שָׁלוֹם'],
      محمد: ['مُحَمَّد', 'محـمد'],
      '\u1112\u1161\u11ab': ['한'],
      'soft😀': ['so\u00adft😀\ufe0f'],
    };
    for (const [folded, texts] of Object.entries(pinned)) {
      expect(texts.map(foldText)).toEqual(texts.map(() => folded));
    }
  });

  it('gives the same for each character of the common scripts in every browser and release', () => {
    const blocks = [
      [0, 0x5ff],
      [0x900, 0x97f],
      [0xe00, 0xe7f],
      [0x1e00, 0x1fff],
      [0x3040, 0x30ff],
      [0xff00, 0xffef],
    ];
    const characters = blocks.flatMap(([from, to]) => charactersOf(from, to));
    expect(hash(characters.map(foldText).join())).toBe(2205167069);
    expect(hash(characters.map((each) => wordsOf(`a${each}b`).length).join())).toBe(2150168475);
  });

  it("joins whatever Unicode's case folding joins", () => {
    const cased = charactersOf(0, 0x1ffff).filter((each) => caseFold(each) !== each);
    // A browser may not know the newest letters.
    const known = cased.filter((each) => each.toLowerCase() !== each.toUpperCase());
    expect(known.length).toBeGreaterThan(1500);
    expect(known.filter((each) => foldText(each) !== foldText(caseFold(each)))).toEqual([]);
  });

  it('folds each character as its other normal forms, and to something that folds no further', () => {
    const odd = [...charactersOf(0, 0xd7ff), ...charactersOf(0xe000, 0x1ffff)].filter((each) => {
      const folded = foldText(each);
      const others = [folded, ...['NFC', 'NFD', 'NFKC'].map((form) => each.normalize(form))];
      return others.some((other) => foldText(other) !== folded);
    });
    expect(odd).toEqual([]);
  });

  it('folds a prefix to a prefix, wherever it is cut', () => {
    const unit = fc.oneof(
      fc.constantFrom(...'ΣσΟ ßİか\u3099\u0301\u0e38\u0e48ก𝐀한'),
      fc.string({ unit: 'binary', maxLength: 1 }),
    );
    const property = fc.property(fc.string({ unit }), fc.nat(12), (text, cut) =>
      foldText(text).startsWith(foldText(text.slice(0, cut))),
    );
    expect(
      fc.defaultReportMessage(fc.check(property, { seed: SEED, numRuns: 2000 })),
    ).toBeUndefined();
  });

  it('drops half a surrogate pair, and never makes one', () => {
    expect(foldText('a\ud842b\udfb7')).toBe('ab');
    expect(wordsOf('a\ud842b𠮷𐐀𐐀 😀𠮷')).toEqual(['ab', '𠮷', '𐐨𐐨', '𠮷']);
  });

  it('keeps the marks that spell another word', () => {
    for (const [a, b] of [
      ['かき', 'がき'],
      ['はは', 'ぱぱ'],
      ['कम', 'काम'],
      ['कल', 'कुल'],
      ['กน', 'กิน'],
    ]) {
      expect(foldText(a)).not.toBe(foldText(b));
    }
  });

  it('refuses what is not text', () => {
    expect(() => foldText(null as any)).toThrowMatching(
      (error) => error.code === 'invalid-argument',
    );
  });
});
