import { IndexedDBError } from '../../errors';
import { noSearchIndex } from '../../query/query-builder';
import { intersect, Ranges, startingWith } from '../../query/ranges';
import { Condition, QuerySpec, restricts } from '../../query/spec';
import { KeyCode, PLAIN, TranslatingRules } from '../../query/translation';
import { StoreContext } from '../../transaction/store-context';
import { DerivedIndex } from './declaration';
import { COMPUTED } from './key-code';

/** Puts the queries of a store in terms of what these indexes of it hold. */
export function translatorFor(indexes: readonly DerivedIndex[]): TranslatingRules['translator'] {
  const byName = new Map<string | undefined, DerivedIndex>(
    indexes.map((each) => [each.name, each]),
  );

  function keyCode(store: StoreContext, name: string | undefined): KeyCode {
    const index = byName.get(name);
    if (index?.search) throw misuse(`"${name}" is a search index. Query it with $search.`);
    if (index) return COMPUTED;
    if (name === undefined || !store.shape(name).keysOf) return PLAIN;
    throw notBuilt(name);
  }

  function translateCondition(store: StoreContext, { index, steps = [] }: Condition): Condition {
    const code = keyCode(store, index);
    return { index, ranges: steps.reduce<Ranges>((all, step) => intersect(all, step(code)), [{}]) };
  }

  function translate(store: StoreContext, spec: QuerySpec): QuerySpec {
    const searches = spec.searches.map(({ index, text }) => {
      const search = byName.get(index)?.search?.(text);
      if (search) return { index, ...search };
      // Only the steps of an upgrade have a translator for no index.
      throw indexes.length ? noSearchIndex(index) : notBuilt(index);
    });
    const words = searches.flatMap(({ index, prefixes }) =>
      prefixes.map((prefix) => ({ index, ranges: [startingWith(prefix)] })),
    );
    const confirms = searches.flatMap(({ confirm }) => confirm ?? []);
    const others = spec.others.map((other) => translateCondition(store, other));
    const choices = spec.choices.map((branches) => branches.map((each) => translate(store, each)));
    return {
      ...spec,
      ...translateCondition(store, spec),
      others: [...others, ...words].filter(restricts),
      choices,
      searches: [],
      filters: [...confirms, ...spec.filters],
      filtered: !!spec.filtered || confirms.length > 0 || choices.flat().some((it) => it.filtered),
      conditional:
        !!spec.conditional ||
        words.length > 0 ||
        choices.some((branches) => branches.every((branch) => branch.conditional)),
      parts: spec.parts + words.length,
    };
  }

  return { keyCode, translate };
}

function notBuilt(name: string): IndexedDBError {
  return misuse(
    `The computed index "${name}" cannot be used here: a migration runs before it is built, and after that it has to be declared.`,
  );
}

function misuse(message: string): IndexedDBError {
  return new IndexedDBError('invalid-argument', message);
}
