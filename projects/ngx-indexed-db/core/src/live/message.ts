import { asKey, Key } from '../query/keys';
import { Touched } from './touched';

/** The primary keys that commits wrote in each store, or `null` where they are not known. */
export type Written = ReadonlyMap<string, readonly Key[] | null>;

/**
 * What goes over the channel. Every release understands `stores`. The other fields are optional
 * additions, which the first release ignores and does not send.
 */
export interface Message {
  readonly format: 1;
  /** The stores that have changed, or `null` for all of them. */
  readonly stores: readonly (readonly [store: string, touched: Touched])[] | null;
  /** The stores that the sender may commit to from now on, under a random id. */
  readonly coming?: ReadonlyMap<number, readonly string[]>;
  /** What the commits that were announced under that id have written. */
  readonly ended?: ReadonlyMap<number, Written>;
  /** A number that a listener sends to itself. */
  readonly echo?: number;
}

export const NO_CHANGE: Message = { format: 1, stores: [] };
export const ANY_CHANGE: Message = { format: 1, stores: null };

/** Another release may speak another format. Then all that is known is that something changed. */
export function parseMessage(data: unknown): Message {
  const isList = (list: unknown, test: (item: unknown) => boolean): boolean =>
    list === null || (Array.isArray(list) && list.every(test));
  const isName = (name: unknown): boolean => typeof name === 'string';
  try {
    const { format, stores, coming, ended } = data as Message;
    const sound =
      format === 1 &&
      stores!.every(([store, touched]) => isName(store) && isList(touched, Number.isFinite)) &&
      [...(coming?.values() ?? [])].every((names) => names.every(isName)) &&
      [...(ended?.values() ?? [])].every((written) =>
        [...written].every(([, keys]) => isList(keys, (key) => asKey(key) !== undefined)),
      );
    if (sound) return data as Message;
  } catch {
    // It has some other shape.
  }
  return ANY_CHANGE;
}
