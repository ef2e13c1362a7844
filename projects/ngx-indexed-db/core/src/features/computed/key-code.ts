import { Key, LooseKey } from '../../query/keys';
import { mapBounds, startingWith } from '../../query/ranges';
import { KeyCode } from '../../query/translation';

const SPECIALS = [null, false, true];

/**
 * Nothing sorts below `-Infinity`, so ordinary keys have to make room. `null`, `false` and `true` are
 * stored as 0, 1 and 2, and any other key inside an array of its own. This is a stored format.
 */
export const COMPUTED: KeyCode = {
  encode,
  decode,
  startingWith: (prefix) =>
    mapBounds(startingWith(Array.isArray(prefix) ? prefix.map(encode) : prefix), (key) => [key]),
};

function encode(key: LooseKey): Key {
  if (key === null || typeof key === 'boolean') return SPECIALS.indexOf(key);
  return [Array.isArray(key) ? (key as LooseKey[]).map(encode) : key];
}

function decode(stored: Key): LooseKey {
  if (!Array.isArray(stored)) return SPECIALS[stored as number];
  const [key] = stored;
  return Array.isArray(key) ? key.map(decode) : key;
}
