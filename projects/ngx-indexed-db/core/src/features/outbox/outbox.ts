import { Definition } from '../../schema/definition';
import { Rules, StoreRules } from '../../transaction/store-rules';

/**
 * What last happened to a key that is in an outbox. This is a stored format.
 *
 * @internal
 */
export type Edit = 'put' | 'delete';

/** What sync keeps beside the outboxes. */
export interface Ledgers {
  /** The names of its hidden stores. The first also holds the version of the last upgrade. */
  readonly names: readonly string[];
  /** Is told of each row of a store that this upgrade has made. `hadData` is false in a new database. */
  seed(
    upgrade: IDBTransaction,
    outbox: Outbox,
    key: IDBValidKey,
    row: unknown,
    hadData: boolean,
  ): void;
}

/**
 * A hidden store that lists the keys at which the application has written another store.
 *
 * @internal
 */
export interface Outbox<Settings extends object = object> {
  /** The application's store. */
  readonly store: string;
  /** The hidden one. */
  readonly name: string;
  readonly ledgers: Ledgers;
  readonly settings: Settings;
}

export interface OutboxRules extends StoreRules {
  readonly outbox?: Outbox;
}

export const OUTBOX_PREFIX = '$ngx:outbox:';

export function outboxesIn(rules: Rules): Outbox[] {
  return [...rules.values()].flatMap(({ outbox }: OutboxRules) => outbox ?? []);
}

/**
 * The outboxes of a definition, each with the settings that `outboxFeature` was given for it.
 *
 * @internal
 */
export function outboxesOf<Settings extends object>({ rules }: Definition): Outbox<Settings>[] {
  return outboxesIn(rules) as Outbox<Settings>[];
}
