import { StoreContext } from '../transaction/store-context';
import { StoreRules } from '../transaction/store-rules';
import { Key, LooseKey, toKey } from './keys';
import { Range, startingWith } from './ranges';
import { simplify } from './simplify';
import type { QuerySpec } from './spec';

/** How an index stores the keys that callers use. The order stays the same. */
export interface KeyCode {
  readonly encode: (key: LooseKey) => Key;
  readonly decode: (stored: Key) => LooseKey;
  /** The stored keys of `$startsWith`. */
  readonly startingWith: (prefix: string | LooseKey[]) => Range;
}

/** The code of the primary key and of an ordinary index. */
export const PLAIN: KeyCode = { encode: toKey, decode: (key) => key, startingWith };

/** The part of the seam for features whose indexes hold something other than what a query says. */
export interface TranslatingRules extends StoreRules {
  translator?: {
    translate(store: StoreContext, spec: QuerySpec): QuerySpec;
    keyCode(store: StoreContext, index: string | undefined): KeyCode;
  };
}

/** A query in terms of what a store's indexes hold. Everything that runs a query takes this form. */
export function translate(store: StoreContext, spec: QuerySpec): QuerySpec {
  const { translator }: TranslatingRules = store.rules ?? {};
  if (!translator && spec.needsFeature) throw spec.needsFeature();
  return simplify(store, translator?.translate(store, spec) ?? spec);
}

export function keyCodeOf(store: StoreContext, index: string | undefined): KeyCode {
  const rules: TranslatingRules | undefined = store.rules;
  return rules?.translator?.keyCode(store, index) ?? PLAIN;
}
