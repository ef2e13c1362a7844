// Types that make the compiler's error for a wrong call name its cause. They accept no value.
//
// When two overloads fail, the error starts with "No overload matches this call". But the compiler
// leaves out an overload that takes another number of arguments. So an overload finds out with a
// `Sees…` type what kind of argument it was given, and an `Unless…` type asks for more arguments if
// that kind is for its sibling.
//
// They look at a part of the argument, because a condition on a caller's own type parameter is never
// decided, which would refuse generic code. In e2e/types, mistakes.types.ts pins the messages and
// overloads.types.ts the calls that have to compile.
import { KeyValue } from './key-value';

/** Is `never`, but lets the compiler infer `Found` by matching the argument with `Pattern`. */
export type Sees<Found, Pattern = Found> = [Found] extends [unknown] ? never : Pattern;

/**
 * Infers `Text` from a string literal. From anything else it is `never`.
 * @internal
 */
export type SeesText<Text extends string> = Sees<Text, `${Text}`>;

/**
 * Infers `List` from an array. From anything else it is `unknown`.
 * @internal
 */
export type SeesList<List> = Sees<List, { readonly [Symbol.unscopables]: List }>;

/** Infers the names of an object's members. */
export type SeesMembers<Members extends PropertyKey> = Sees<Members, Record<Members, never>>;

/** More parameters than any call passes. */
type RuledOut = [otherOverload: never, otherOverload: never];

/**
 * No further parameters, unless `SeesText` saw a string. Given a `Schema`, it must also name its stores.
 * @internal
 */
export type UnlessText<Text, Schema = unknown> = [Text] extends [never]
  ? []
  : // `Text` is `any` where the compiler compares this signature with that of a subclass.
    0 extends 1 & Text
    ? []
    : string extends keyof Schema
      ? []
      : RuledOut;

/**
 * No further parameters, unless `SeesList` saw an array.
 * @internal
 */
export type UnlessList<List> = unknown extends List ? [] : RuledOut;

/** No further parameters, unless `SeesMembers` saw an object that is no array. */
export type UnlessRow<Members> = typeof Symbol.unscopables extends Members ? [] : RuledOut;

/** The parameters in `Rest`, unless `Sees` saw something other than `undefined`. */
export type UnlessDefined<Found, Rest> = [Found] extends [undefined] ? Rest : RuledOut;

/**
 * An optional key after one row, unless the call `Passed` one, or `SeesList` saw a list of rows. The
 * key is there for code that takes this overload's parameters, as a spy does.
 */
export type UnlessKeyOrList<Passed, List, New, Key> = unknown extends Passed
  ? unknown extends List
    ? [key?: Key]
    : true extends CanBeArray<New>
      ? [key?: Key]
      : RuledOut
  : RuledOut | Sees<Passed, [Passed]>;

type CanBeArray<Row> = Row extends readonly unknown[] ? true : never[] extends Row ? true : false;

/**
 * Infers the row that was `Given`, and names the fields of `New` that it lacks. The compiler shortens
 * long types in an error, but not a string.
 * @internal
 */
export type SeesMissing<New, Given> =
  | Sees<Given>
  | (unknown extends Given ? never : `Missing field: ${Lacking<New, Given, keyof New>}`);

type Lacking<New, Given, Field> =
  Given extends KeyValue<unknown, infer Value>
    ? Absent<New, Value, Field>
    : Absent<New, Given, Field>;

type Absent<New, Given, Field> = Field extends string
  ? [New, Given] extends [object & Record<Field, unknown>, object]
    ? Given extends Record<Field, unknown>
      ? never
      : Field
    : never
  : never;
