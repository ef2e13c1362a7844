export declare const rowType: unique symbol;
declare const keyType: unique symbol;

/**
 * The indexes of a store without a schema: any name, any key.
 *
 * @example
 * ```ts
 * function countBy(store: Store<unknown, IDBValidKey, AnyIndexes>, index: string) {
 *   return store.countByKey(store.query().$index(index));
 * }
 * ```
 */
export type AnyIndexes = Record<string, IDBValidKey>;

/**
 * A key of a computed index: an ordinary key, a boolean, `null`, or an array of these.
 *
 * @example
 * ```ts
 * const adultsInOslo: ComputedKey = [true, 'Oslo'];
 * ```
 */
export type ComputedKey = IDBValidKey | boolean | null | readonly ComputedKey[];

/** Where no schema declares the indexes, any of them may be a computed one. */
export type UndeclaredKey<Indexes> = string extends keyof Indexes
  ? IDBValidKey extends Indexes[keyof Indexes]
    ? ComputedKey
    : never
  : never;

/**
 * What `$startsWith` takes for a key type: a string, or the leading parts of an array.
 *
 * @example
 * ```ts
 * const inOslo: KeyPrefix<[string, number]> = ['Oslo'];
 * people.query().$index('cityAge').$startsWith(inOslo);
 * ```
 */
export type KeyPrefix<Key> = Key extends string
  ? string
  : Key extends readonly unknown[]
    ? Readonly<Partial<Key>>
    : never;

/** The names of a row's fields, or any name where the row's type is unknown. */
type Field<Row> = unknown extends Row ? string : keyof Row & string;

/**
 * Any query for rows of this type, whichever index it uses. Operations take this.
 *
 * @example
 * ```ts
 * function sortedBy(order: 'name' | 'age'): QueryOf<Person> {
 *   return people.query().$index(order).$limit(25);
 * }
 * ```
 */
export interface QueryOf<Row> {
  /** Carries the row type. It does not exist at run time. */
  readonly [rowType]: Row;
}

/**
 * Lets the compiler infer `Key`. With `object` in it, a query with one key type still passes for
 * any other.
 */
type KeyCarrier<Key> = { key: Key } | object;

/**
 * Any query for rows of this type, with the key type of its index where that is still known.
 *
 * @example
 * ```ts
 * const byTag: QueryOn<Person, string> = people.query().$index('tags');
 * people.countByKey(byTag).subscribe(([first]) => console.log(first?.key.toUpperCase()));
 * ```
 */
export type QueryOn<Row, Key> = QueryOf<Row> & {
  readonly [keyType]?: KeyCarrier<Key>;
  $in?(keys: readonly NoInfer<Key>[]): unknown;
};

/**
 * An immutable description of which rows to read, and in what order. A store's `query()` starts
 * one, and each step returns a new one. All conditions have to hold, and `$offset` and `$limit`
 * apply last, wherever they stand. Where no schema gives `Key`, a condition also takes the booleans
 * and `null` of a computed index.
 *
 * @throws A step never throws. The operation that runs the query fails with the error that the step
 * lists, or with:
 *
 * - `invalid-key` if a key condition, from `$eq` to `$startsWith`, has a value that is not a key.
 *   Only a {@link computedIndex} takes booleans and `null`.
 * - `invalid-argument` if there are key conditions under two different `$index` steps, or the query
 *   is not from `query()`.
 *
 * @example
 * ```ts
 * const oldest = people.query().$index('age').$gte(18).$desc().$limit(10);
 * people.getAll(oldest).subscribe((rows) => console.log(rows));
 * ```
 */
export interface Query<
  Row = unknown,
  Key = IDBValidKey,
  Indexes = AnyIndexes,
> extends QueryOf<Row> {
  /** Carries the key type. It does not exist at run time. */
  readonly [keyType]?: KeyCarrier<Key>;
  /**
   * Chooses the index that gives the order and that key conditions apply to. The default is the
   * primary key. An index leaves out the rows that have no key in it.
   *
   * @throws `not-found` if the index does not exist. `invalid-argument` if `name` is not a string,
   * or names a search index.
   *
   * @example
   * ```ts
   * people.query().$index('name');
   * ```
   */
  $index<Name extends keyof Indexes & string>(name: Name): Query<Row, Indexes[Name], Indexes>;
  /**
   * Matches the keys equal to `key`.
   *
   * @example
   * ```ts
   * people.query().$index('tags').$eq('staff');
   * ```
   */
  $eq(key: Key | UndeclaredKey<Indexes>): this;
  /**
   * Matches the keys below `key`.
   *
   * @example
   * ```ts
   * people.query().$index('age').$lt(18);
   * ```
   */
  $lt(key: Key | UndeclaredKey<Indexes>): this;
  /**
   * Matches the keys up to and including `key`.
   *
   * @example
   * ```ts
   * people.query().$index('age').$lte(17);
   * ```
   */
  $lte(key: Key | UndeclaredKey<Indexes>): this;
  /**
   * Matches the keys above `key`.
   *
   * @example
   * ```ts
   * people.query().$index('age').$gt(17);
   * ```
   */
  $gt(key: Key | UndeclaredKey<Indexes>): this;
  /**
   * Matches `key` and the keys above it.
   *
   * @example
   * ```ts
   * people.query().$index('age').$gte(18);
   * ```
   */
  $gte(key: Key | UndeclaredKey<Indexes>): this;
  /**
   * Matches the keys from `lower` to `upper`. An open bound is itself left out. Bounds in the wrong
   * order match nothing.
   *
   * @example
   * ```ts
   * people.query().$index('age').$between(18, 65); // 18 to 65
   * people.query().$index('age').$between(18, 65, false, true); // 18 to 64
   * ```
   */
  $between(
    lower: Key | UndeclaredKey<Indexes>,
    upper: Key | UndeclaredKey<Indexes>,
    lowerOpen?: boolean,
    upperOpen?: boolean,
  ): this;
  /**
   * Matches any of `keys`. Rows come in the order of the index, not of the list.
   *
   * @throws `invalid-argument` if `keys` is not an array.
   *
   * @example
   * ```ts
   * people.query().$index('name').$in(['Grace', 'Ada']);
   * ```
   */
  $in(keys: readonly (Key | UndeclaredKey<Indexes>)[]): this;
  /**
   * Matches the keys other than `key`.
   *
   * @example
   * ```ts
   * people.query().$index('name').$ne('Ada');
   * ```
   */
  $ne(key: Key | UndeclaredKey<Indexes>): this;
  /**
   * Matches the keys that are not in `keys`.
   *
   * @throws `invalid-argument` if `keys` is not an array.
   *
   * @example
   * ```ts
   * people.query().$index('name').$notIn(['Ada', 'Grace']);
   * ```
   */
  $notIn(keys: readonly (Key | UndeclaredKey<Indexes>)[]): this;
  /**
   * Matches the strings that start with a string, in the same case, or the compound keys that start
   * with an array's parts.
   *
   * @throws `invalid-argument` if `prefix` is neither a string nor an array.
   *
   * @example
   * ```ts
   * people.query().$index('name').$startsWith('Ad');
   * people.query().$index('cityAge').$startsWith(['Oslo']);
   * ```
   */
  $startsWith(prefix: KeyPrefix<Key> | KeyPrefix<UndeclaredKey<Indexes>>): this;
  /**
   * Matches the rows in which each word of `text` starts some word that a {@link searchIndex}
   * holds, whatever its case and accents. Text with no word in it is no condition.
   *
   * @throws `not-found` if the store has no search index of that name. `invalid-argument` if
   * `index` or `text` is not a string.
   *
   * @example
   * ```ts
   * // Where the definition has searchIndex(3, 'people', 'words', (person) => person.name):
   * people.query().$search('words', 'love ad'); // finds Ada Lovelace
   * ```
   */
  $search(index: string, text: string): this;
  /**
   * Adds the conditions of a query on another index. The order of that query is ignored.
   *
   * @throws `invalid-argument` if `query` has an offset or a limit, or the whole has over 100,000
   * parts.
   *
   * @example
   * ```ts
   * const adults = people.query().$index('age').$gte(18);
   * people.query().$index('name').$and(adults); // the adults, by name
   * ```
   */
  $and(query: QueryOf<Row>): this;
  /**
   * Matches the rows that at least one of these queries matches, on any indexes. An empty list
   * matches nothing.
   *
   * @throws `invalid-argument` if `queries` is not an array, one has an offset or a limit, `$or`
   * nests over 100 deep, or the whole has over 100,000 parts.
   *
   * @example
   * ```ts
   * const all = people.query();
   * all.$or([all.$index('age').$lt(30), all.$index('tags').$eq('staff')]);
   * ```
   */
  $or(queries: readonly QueryOf<Row>[]): this;
  /**
   * Matches the rows that pass `predicate`, which must depend on the row alone. Each row that it
   * tests has to be loaded, so prefer a key condition.
   *
   * @throws `invalid-argument` if `predicate` is not a function, or gives a Promise or an
   * Observable. What it throws passes through.
   *
   * @example
   * ```ts
   * people.query().$filter((person) => person.tags.length > 1);
   * ```
   */
  $filter(predicate: (row: Row) => unknown): this;
  /**
   * Sorts the matching rows by a field or by what a function gives, with no index needed. Each
   * further call breaks ties. Values that are neither keys nor booleans come last. Every matching
   * row is read, even under `$limit`.
   *
   * @throws `invalid-argument` for an argument of the wrong kind, or a function that gives a
   * Promise or an Observable. What the function throws passes through.
   *
   * @example
   * ```ts
   * people.query().$orderBy('city', 'asc', new Intl.Collator('de')).$orderBy('age', 'desc');
   * people.query().$orderBy((person) => person.tags.length);
   * ```
   */
  $orderBy(
    by: Field<this[typeof rowType]> | { by(row: Row): unknown }['by'],
    direction?: 'asc' | 'desc',
    collator?: Intl.Collator,
  ): this;
  /**
   * Reads the index upwards, which is the default. With `unique`, each key gives only its row with
   * the lowest primary key.
   *
   * @example
   * ```ts
   * people.query().$index('age').$asc(true); // one person of each age
   * ```
   */
  $asc(unique?: boolean): this;
  /**
   * Reads the index downwards. With `unique`, each key gives only its row with the lowest primary
   * key.
   *
   * @example
   * ```ts
   * people.query().$index('age').$desc(); // the oldest first
   * ```
   */
  $desc(unique?: boolean): this;
  /**
   * Leaves out the first `count` matching rows.
   *
   * @throws `invalid-argument` if `count` is not a whole number from 0.
   *
   * @example
   * ```ts
   * people.query().$index('name').$offset(40).$limit(20);
   * ```
   */
  $offset(count: number): this;
  /**
   * Gives at most `count` rows.
   *
   * @throws `invalid-argument` if `count` is not a whole number from 0.
   *
   * @example
   * ```ts
   * people.query().$index('age').$limit(10); // the ten youngest
   * ```
   */
  $limit(count: number): this;
}
