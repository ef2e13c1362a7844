import fc from 'fast-check';
import { Query } from 'ngx-indexed-db';

declare const __karma__: { config: { propertyShare: number } };

export const SEED = 20261220;

/** How many of its usual cases a slow property test tries. `PROPERTY_SHARE` in the environment sets that. */
export const share = (cases: number) => Math.ceil(cases * __karma__.config.propertyShare);

/** Few keys of each kind, so that ties and hits are common, with the edges of each kind among them. */
const KEYS: IDBValidKey[] = [
  ...[-Infinity, -1.5, 0, 1, 2, 2.0000000000000004, Infinity],
  ...[-8.64e15, 0, 1, 8.64e15].map((time) => new Date(time)),
  ...['', 'a', 'a\0', 'ab', 'a\uffff', 'a\uffffz', 'b', '\ud83d', '😀', '\uffff'],
  ...[[], [0], [0, 0], [1], [255]].map((bytes) => Uint8Array.from(bytes).buffer),
  ...[[], [1], [1, 'a'], [1, [[]]], [[1]], [[1], 2], [2], ['a']],
];

export const anyKey = fc.constantFrom(...KEYS);
const fewKeys = fc.constantFrom<IDBValidKey>(1, 2, 'a', 'ab');
export const key = fc.oneof(anyKey, fewKeys);
const field = fc.oneof({ arbitrary: key, weight: 9 }, fc.constantFrom(undefined, null, true));

export const row = fc.record({
  id: fc.oneof(anyKey, fc.integer({ min: 1, max: 20 })),
  age: field,
  // WebKit garbles a binary part of a compound key unless it is the last.
  a: field.filter((value) => !(value instanceof ArrayBuffer)),
  b: field,
  tags: fc.oneof({ arbitrary: fc.array(field, { maxLength: 4 }), weight: 5 }, field),
  n: fc.nat(5),
});

export type Step = [method: string, ...args: any[]];

const condition: fc.Arbitrary<Step> = fc.oneof(
  fc.tuple(fc.constantFrom('$eq', '$lt', '$lte', '$gt', '$gte', '$gte', '$lte'), key),
  fc.tuple(fc.constant('$between'), key, key, fc.boolean(), fc.boolean()),
  fc.tuple(fc.constant('$in'), fc.array(key, { maxLength: 8 })),
  fc.tuple(
    fc.constant('$startsWith'),
    fc.oneof(fc.constantFrom('', 'a', 'a\uffff', '\uffff'), fc.array(key, { maxLength: 2 })),
  ),
);
const sometimes = <T>(step: fc.Arbitrary<T>) => fc.option(step, { freq: 2 });
const rarely = <T>(step: fc.Arbitrary<T>) => fc.oneof(fc.constant(null), fc.constant(null), step);
const index = fc.option(
  fc.tuple(fc.constant('$index'), fc.constantFrom('age', 'tags', 'tags', 'pair')),
);
const filter = fc.tuple(fc.constant('$filter'), fc.nat(4));
const present = (steps: (Step | null)[]) => steps.filter((step) => step !== null);

/** The steps of a query, in any order. `$filter` holds a number for `row.n` to differ from. */
export const chain: fc.Arbitrary<Step[]> = fc
  .tuple<(Step | null)[]>(
    index,
    sometimes(condition),
    rarely(rarely(condition)),
    rarely(
      fc.tuple(
        fc.constant('$and'),
        fc.tuple(index, sometimes(condition), rarely(filter)).map(present),
      ),
    ),
    rarely(filter),
    fc.option(fc.tuple(fc.constantFrom('$asc', '$desc'), fc.constantFrom(false, false, true))),
    rarely(fc.tuple(fc.constant('$offset'), fc.nat(5))),
    rarely(fc.tuple(fc.constant('$limit'), fc.nat(8))),
  )
  .map(present)
  .chain((steps) => fc.shuffledSubarray(steps, { minLength: steps.length }));

const anyCondition: fc.Arbitrary<Step> = fc.oneof(
  condition,
  fc.tuple(fc.constant('$ne'), key),
  fc.tuple(fc.constant('$notIn'), fc.array(key, { maxLength: 4 })),
);
const { junction } = fc.letrec<{ junction: Step; inner: Step[] }>((tie) => ({
  junction: fc.oneof(
    fc.tuple(fc.constant('$and'), tie('inner')),
    fc.tuple(fc.constant('$or'), fc.array(tie('inner'), { minLength: 1, maxLength: 3 })),
  ),
  inner: fc
    .tuple<(Step | null)[]>(
      index,
      fc.option(anyCondition),
      rarely(rarely(filter)),
      fc.oneof({ maxDepth: 2 }, fc.constant(null), fc.constant(null), tie('junction')),
    )
    .map(present),
}));
const orderBy = fc.tuple(
  fc.constant('$orderBy'),
  fc.constantFrom('age', 'b', 'n'),
  fc.constantFrom('asc', 'desc'),
);

/** A chain that mostly needs a plan, with every kind of step. */
export const richChain: fc.Arbitrary<Step[]> = fc
  .tuple<(Step | null)[]>(
    fc.oneof(index, index, fc.constant(null)),
    rarely(anyCondition),
    fc.option(junction),
    rarely(junction),
    rarely(rarely(filter)),
    fc.option(
      fc.tuple(
        fc.constantFrom('$asc', '$desc'),
        fc.nat(5).map((n) => !n),
      ),
    ),
    rarely(orderBy),
    rarely(rarely(orderBy)),
    rarely(fc.tuple(fc.constant('$offset'), fc.nat(3))),
    sometimes(fc.tuple(fc.constant('$limit'), fc.nat(8))),
  )
  .map(present);

/** A row that every browser indexes alike, so that plans which test rows are not given up. */
export const ordinaryRow = fc.record({
  id: fc.integer({ min: 1, max: 40 }),
  age: fc.oneof(fewKeys, fc.constantFrom(0, 'b', new Date(1), [1], undefined, null)),
  a: fewKeys,
  b: fc.oneof(fewKeys, fc.constantFrom(undefined, true, false)),
  tags: fc.array(fewKeys, { maxLength: 3 }),
  n: fc.nat(5),
});

export function build(empty: Query<any>, steps: Step[]): Query<any> {
  return steps.reduce((query, [method, ...args]) => {
    if (method === '$and') return query.$and(build(empty, args[0]));
    if (method === '$or') return query.$or(args[0].map((branch) => build(empty, branch)));
    if (method === '$filter') return query.$filter((value) => value.n !== args[0]);
    return query[method](...args);
  }, empty);
}
