export declare const rowType: unique symbol;
declare const keyType: unique symbol;

/** The indexes of a store without a schema: any name, any key. */
export type AnyIndexes = Record<string, IDBValidKey>;

/** A key of a computed index: an ordinary key, a boolean, `null`, or an array of these. */
export type ComputedKey = IDBValidKey | boolean | null | readonly ComputedKey[];

/** Where no schema declares the indexes, any of them may be a computed one. */
export type UndeclaredKey<Indexes> = string extends keyof Indexes
  ? IDBValidKey extends Indexes[keyof Indexes]
    ? ComputedKey
    : never
  : never;

/** What `$startsWith` takes for a key type: a string, or the leading parts of an array. */
export type KeyPrefix<Key> = Key extends string
  ? string
  : Key extends readonly unknown[]
    ? Readonly<Partial<Key>>
    : never;

/** The names of a row's fields, or any name where the row's type is unknown. */
type Field<Row> = unknown extends Row ? string : keyof Row & string;

/** Any query for rows of this type, whichever index it uses. Operations take this. */
export interface QueryOf<Row> {
  /** Carries the row type. It does not exist at run time. */
  readonly [rowType]: Row;
}

/** `Key` can be inferred from it, and yet a query with one key type still passes for any other. */
type KeyCarrier<Key> = { key: Key } | object;

/** Any query for rows of this type, with the key type of its index where that is still known. */
export type QueryOn<Row, Key> = QueryOf<Row> & {
  readonly [keyType]?: KeyCarrier<Key>;
  $in?(keys: readonly NoInfer<Key>[]): unknown;
};

/**
 * An immutable description of which rows to read, and in what order. Each step returns a new query.
 * A bad argument never throws here: the operation that runs the query reports it. Where no schema
 * gives `Key`, a condition also takes the booleans and `null` of a computed index.
 *
 * @example
 * ```ts
 * store.getAll(store.query().$index('age_idx').$gte(18).$desc().$limit(10));
 * ```
 */
export interface Query<
  Row = unknown,
  Key = IDBValidKey,
  Indexes = AnyIndexes,
> extends QueryOf<Row> {
  /** Carries the key type. It does not exist at run time. */
  readonly [keyType]?: KeyCarrier<Key>;
  /** Chooses the index that gives the order and that key conditions apply to. */
  $index<Name extends keyof Indexes & string>(name: Name): Query<Row, Indexes[Name], Indexes>;
  /** Keys equal to `key`. Key conditions intersect. */
  $eq(key: Key | UndeclaredKey<Indexes>): this;
  /** Keys below `key`. */
  $lt(key: Key | UndeclaredKey<Indexes>): this;
  /** Keys up to `key`. */
  $lte(key: Key | UndeclaredKey<Indexes>): this;
  /** Keys above `key`. */
  $gt(key: Key | UndeclaredKey<Indexes>): this;
  /** Keys from `key` on. */
  $gte(key: Key | UndeclaredKey<Indexes>): this;
  /** Keys from `lower` to `upper`. An open bound is itself left out. */
  $between(
    lower: Key | UndeclaredKey<Indexes>,
    upper: Key | UndeclaredKey<Indexes>,
    lowerOpen?: boolean,
    upperOpen?: boolean,
  ): this;
  /** Any of `keys`. Rows come in index order. */
  $in(keys: readonly (Key | UndeclaredKey<Indexes>)[]): this;
  /** Keys other than `key`. */
  $ne(key: Key | UndeclaredKey<Indexes>): this;
  /** Keys other than those in `keys`. */
  $notIn(keys: readonly (Key | UndeclaredKey<Indexes>)[]): this;
  /** Strings that start with a string, or compound keys that start with an array's parts. */
  $startsWith(prefix: KeyPrefix<Key> | KeyPrefix<UndeclaredKey<Indexes>>): this;
  /**
   * Rows in which each word of `text` starts some word that a `searchIndex` holds, whatever its case
   * and accents. Text with no word in it is no condition.
   */
  $search(index: string, text: string): this;
  /** Rows that also match the conditions of a query on another index. */
  $and(query: QueryOf<Row>): this;
  /** Rows that also match at least one of these queries, on any indexes. An empty list matches nothing. */
  $or(queries: readonly QueryOf<Row>[]): this;
  /** Rows that also pass `predicate`. */
  $filter(predicate: (row: Row) => unknown): this;
  /**
   * Sorts the matching rows by a field or by what a function gives, with no index needed. Each further
   * call breaks ties. Values that are neither keys nor booleans come last.
   */
  $orderBy(
    by: Field<this[typeof rowType]> | { by(row: Row): unknown }['by'],
    direction?: 'asc' | 'desc',
    collator?: Intl.Collator,
  ): this;
  /** Ascending order. With `unique`, only the row with the lowest primary key of each key. */
  $asc(unique?: boolean): this;
  /** Descending order. With `unique`, only the row with the lowest primary key of each key. */
  $desc(unique?: boolean): this;
  /** Leaves out the first `count` matching rows. */
  $offset(count: number): this;
  /** Gives at most `count` rows. */
  $limit(count: number): this;
}
