import { IndexedDBError, invalidArgument, requireFunction, requireInteger } from '../errors';
import { Rules, StoreRules } from '../transaction/store-rules';
import { DatabaseFeature, Feature, toFeature, Upgrader } from './feature';
import { MigrationStep } from './migration';
import { AnySchema, DatabaseSchema, StoreName } from './schema';

/**
 * An immutable description of a database: its name and the steps that build it. Each method returns
 * a new definition.
 */
export interface DatabaseDefinition<Schema extends DatabaseSchema<Schema> = AnySchema> {
  /** The database's name in the browser. */
  readonly name: string;
  /** The highest version that a step or a feature declares, or 0 if there is none. */
  readonly version: number;
  /**
   * Adds the step that brings the database to `version`. It runs once in each browser, so leave a
   * released step as it is and add another.
   *
   * @throws Throws `invalid-argument` if `version` is taken or is not a whole number from 1, or
   * `step` is not a function. If the step fails, the call that opened the database fails with
   * `migration`.
   *
   * @example
   * ```ts
   * const next = appDatabase.upgradeDatabase(3, (event, db, tx) => {
   *   tx.objectStore('people').createIndex('city', 'city');
   * });
   * ```
   */
  upgradeDatabase(version: number, step: MigrationStep<Schema>): DatabaseDefinition<Schema>;
  /**
   * Supplies a key for a row that has none, in a store without `autoIncrement`. Default: a UUID.
   *
   * @throws Throws `invalid-argument` if `generate` is not a function. A write fails with
   * `invalid-key` if it gives no key.
   *
   * @example
   * ```ts
   * const withUuids = appDatabase.generateKeys('people');
   * const withOwnKeys = appDatabase.generateKeys('people', () => `person-${crypto.randomUUID()}`);
   * ```
   */
  generateKeys<Name extends StoreName<Schema>>(
    storeName: Name,
    generate?: () => Schema[Name]['key'],
  ): DatabaseDefinition<Schema>;
  /**
   * Adds features, such as hooks. Those on one store run in the order given.
   *
   * @throws Throws `invalid-argument` for what is not a feature, and for an index that is declared
   * twice for one version. Opening the database fails with `not-found` if a feature names a store
   * that does not exist.
   *
   * @example
   * ```ts
   * const withHook = appDatabase.with(
   *   beforeWrite('people', (person) => ({ ...person, name: person.name.trim() })),
   * );
   * ```
   */
  with(...features: DatabaseFeature<Schema>[]): DatabaseDefinition<Schema>;
}

/** A definition, with the parts that its users do not see. */
export class Definition implements DatabaseDefinition {
  readonly version: number;
  readonly rules: Rules;
  readonly upgraders: readonly Upgrader[];

  constructor(
    readonly name: string,
    /** Sorted by version. */
    readonly steps: readonly (readonly [version: number, step: MigrationStep])[] = [],
    readonly keyGenerators: ReadonlyMap<string, () => IDBValidKey> = new Map(),
    readonly features: readonly Feature[] = [],
  ) {
    const rules = new Map<string, StoreRules>();
    for (const feature of features) {
      for (const store of feature.stores) {
        rules.set(store, feature.extend(rules.get(store) ?? {}, store));
      }
    }
    this.rules = rules;
    this.upgraders = [...new Set(features.flatMap((feature) => feature.upgrader ?? []))];
    this.version = Math.max(steps.at(-1)?.[0] ?? 0, ...features.map(({ version = 0 }) => version));
    Object.freeze(this);
  }

  upgradeDatabase(version: number, step: MigrationStep): Definition {
    requireInteger('A version', version, 1);
    requireFunction('A migration', step);
    if (this.steps.some(([taken]) => taken === version)) {
      throw new IndexedDBError('invalid-argument', `Version ${version} is declared twice.`, {
        database: this.name,
      });
    }
    const steps = [...this.steps, [version, step] as const].sort(([a], [b]) => a - b);
    return new Definition(this.name, steps, this.keyGenerators, this.features);
  }

  with(...features: unknown[]): Definition {
    const all = [...this.features, ...features.map(toFeature)];
    return new Definition(this.name, this.steps, this.keyGenerators, all);
  }

  /** The same name with other steps and features, for a database that stands in for an older one. */
  withSteps(steps: Definition['steps'], features?: readonly Feature[]): Definition {
    return new Definition(this.name, steps, this.keyGenerators, features);
  }

  generateKeys(storeName: string, generate: () => IDBValidKey = randomUuid): Definition {
    requireFunction('A key generator', generate);
    return new Definition(
      this.name,
      this.steps,
      new Map(this.keyGenerators).set(storeName, generate),
      this.features,
    );
  }
}

/**
 * Starts the definition of a database. It opens nothing: pass the result to `provideIndexedDB` or
 * {@link openDatabase}.
 *
 * @throws Throws `invalid-argument` if `name` is empty or not a string.
 *
 * @example
 * ```ts
 * interface TodoSchema {
 *   todos: { key: string; value: { id: string; title: string } };
 * }
 *
 * const todoDatabase = connection<TodoSchema>('todos').upgradeDatabase(1, (event, db) => {
 *   db.createObjectStore('todos', { keyPath: 'id' });
 * });
 * ```
 */
export function connection<Schema extends DatabaseSchema<Schema> = AnySchema>(
  name: string,
): DatabaseDefinition<Schema> {
  return new Definition(checkName(name)) as unknown as DatabaseDefinition<Schema>;
}

export function checkName(name: unknown): string {
  if (typeof name === 'string' && name) return name;
  throw invalidArgument('A database name', 'some text', name);
}

export function toDefinition(definition: unknown): Definition {
  if (definition instanceof Definition) return definition;
  throw invalidArgument('A definition', 'from connection()', definition);
}

/** A version 4 UUID. `crypto.randomUUID` is missing on pages served over plain HTTP. */
function randomUuid(): string {
  const random = crypto.getRandomValues(new Uint8Array(36));
  return 'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, (slot, at: number) =>
    (slot === 'x' ? random[at] & 15 : (random[at] & 3) | 8).toString(16),
  );
}
