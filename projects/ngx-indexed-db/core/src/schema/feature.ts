import { invalidArgument, requireName } from '../errors';
import { Steps } from '../transaction/steps';
import { Rules, StoreRules } from '../transaction/store-rules';
import { Transaction } from '../transaction/transaction';
import { AnySchema } from './schema';

declare const forSchema: unique symbol;

/**
 * Something to add to a definition with `with()`, such as a hook or a computed index. It is opaque.
 *
 * @example
 * ```ts
 * const trimNames: DatabaseFeature<AppSchema> = beforeWrite('people', (person) => ({
 *   ...person,
 *   name: person.name.trim(),
 * }));
 * appDatabase.with(trimNames);
 * ```
 */
export interface DatabaseFeature<Schema = AnySchema> {
  /** Carries the schema's type. It does not exist at run time. */
  [forSchema](schema: Schema): void;
}

/** An upgrade that is under way. */
export interface Upgrade {
  readonly transaction: Transaction;
  /** The rules of the definition. They are not in force during an upgrade. */
  readonly rules: Rules;
  readonly oldVersion: number;
  /** Whether it runs any of the application's steps. */
  readonly hasSteps: boolean;
}

/** What one kind of feature does in each upgrade, once for all features of that kind. */
export interface Upgrader {
  /** The rules of every store for as long as the upgrade lasts. */
  readonly rules?: StoreRules;
  beforeSteps?(upgrade: Upgrade): void;
  afterSteps(upgrade: Upgrade): Steps<void>;
  /** Throws unless an opened database has been through the upgrade that these rules need. */
  verify(db: IDBDatabase, rules: Rules): void;
}

/** What a feature is, behind its opaque type. */
export interface Feature {
  /** The stores whose rules it changes. */
  readonly stores: readonly string[];
  /** The other stores that it needs. */
  readonly needs?: readonly string[];
  /** The version from which the database has what it stores. */
  readonly version?: number;
  readonly upgrader?: Upgrader;
  /** Gives a store's rules with the feature added. */
  extend(rules: StoreRules, store: string): StoreRules;
}

const features = new WeakSet<object>();

export function toFeature(value: unknown): Feature {
  if (features.has(value as object)) return value as Feature;
  throw invalidArgument('A feature', 'the result of a call such as beforeWrite()', value);
}

export function defineFeature<Schema>(feature: Feature): DatabaseFeature<Schema> {
  for (const name of storesOf(feature)) {
    if (typeof name !== 'string') throw invalidArgument("A store's name", 'a string', name);
  }
  features.add(Object.freeze(feature));
  return feature as unknown as DatabaseFeature<Schema>;
}

/** Throws unless the database has every store that the features name. */
export function requireStores(all: readonly Feature[], { objectStoreNames }: IDBDatabase): void {
  try {
    for (const name of all.flatMap(storesOf)) requireName('store', name, objectStoreNames);
  } catch (error) {
    (error as Error).message += ' A feature in with() names it: correct that, or add a migration.';
    throw error;
  }
}

function storesOf({ stores, needs = [] }: Feature): string[] {
  return [...stores, ...needs];
}
