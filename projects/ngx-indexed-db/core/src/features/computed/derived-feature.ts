import { IndexedDBError, invalidArgument, requireInteger } from '../../errors';
import { TranslatingRules } from '../../query/translation';
import { DatabaseFeature, defineFeature } from '../../schema/feature';
import { DerivedIndex, DerivedRules, indexesOf } from './declaration';
import { writeIndexed } from './indexed-write';
import { indexUpgrader } from './index-upgrader';
import { READING, slotOf } from './reserved-field';
import { translatorFor } from './translator';

/** Declares an index whose keys a function gives. Without `parts`, declares that there is none. */
export function derivedFeature<Schema>(
  version: number,
  store: string,
  name: string,
  parts?: Omit<DerivedIndex, 'name' | 'version' | 'slot'>,
): DatabaseFeature<Schema> {
  requireInteger('A version', version, 1);
  if (typeof name !== 'string') throw invalidArgument("An index's name", 'a string', name);
  const index = parts && { ...parts, name, version, slot: slotOf(name, version) };
  return defineFeature({
    stores: [store],
    version,
    upgrader: indexUpgrader,
    extend(rules: DerivedRules): DerivedRules & TranslatingRules {
      const earlier = rules.declarations?.get(name)?.version ?? 0;
      if (earlier === version) {
        const message = `The index "${name}" of "${store}" is declared twice for version ${version}.`;
        throw new IndexedDBError('invalid-argument', message);
      }
      if (earlier > version) return rules;
      const declarations = new Map(rules.declarations).set(name, { version, index });
      const indexes = indexesOf({ declarations });
      const unique = indexes.filter((each) => each.unique);
      const any = indexes.length > 0;
      return {
        ...rules,
        declarations,
        codec: any
          ? {
              ...READING,
              write: (context, write) => writeIndexed(context, write, indexes),
              uniqueKeys: (row) => unique.map((each) => each.compute(row as object)),
            }
          : undefined,
        translator: any ? translatorFor(indexes) : undefined,
      };
    },
  });
}
