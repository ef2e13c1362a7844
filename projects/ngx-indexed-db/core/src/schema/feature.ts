import { invalidArgument, requireName } from '../errors';
import { StoreRules } from '../transaction/store-rules';
import { AnySchema } from './schema';

declare const forSchema: unique symbol;

/** Something to add to a definition with `with()`, such as a hook. It has nothing to look into. */
export interface DatabaseFeature<Schema = AnySchema> {
  /** Carries the schema's type. It does not exist at run time. */
  [forSchema](schema: Schema): void;
}

/** What a feature is, behind its opaque type. */
export interface Feature {
  /** The store whose rules it changes. */
  readonly store: string;
  /** Gives those rules with the feature added. */
  extend(rules: StoreRules): StoreRules;
  /** Throws unless the opened or upgraded database has what the feature needs. */
  check(db: IDBDatabase): void;
}

const features = new WeakSet<object>();

export function toFeature(value: unknown): Feature {
  if (features.has(value as object)) return value as Feature;
  throw invalidArgument('A feature', 'the result of a call such as beforeWrite()', value);
}

/** Makes a feature that needs `stores`, and changes the rules of the first. */
export function defineFeature<Schema>(
  stores: readonly string[],
  parts: Pick<Feature, 'extend'>,
): DatabaseFeature<Schema> {
  for (const name of stores) {
    if (typeof name !== 'string') throw invalidArgument("A store's name", 'a string', name);
  }
  const check = ({ objectStoreNames }: IDBDatabase): void => {
    try {
      for (const name of stores) requireName('store', name, objectStoreNames);
    } catch (error) {
      (error as Error).message +=
        ' A feature in with() names it: correct that, or add a migration.';
      throw error;
    }
  };
  const feature: Feature = Object.freeze({ store: stores[0], check, ...parts });
  features.add(feature);
  return feature as unknown as DatabaseFeature<Schema>;
}
