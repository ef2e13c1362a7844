import { invalidArgument, requireInteger } from '../../errors';
import { DatabaseFeature, defineFeature } from '../../schema/feature';
import { noteEdits } from './note-edits';
import { Ledgers, OUTBOX_PREFIX, OutboxRules } from './outbox';
import { outboxUpgrader } from './outbox-upgrader';

/**
 * The part of `syncedStores` that stands in the write path: it gives each store an outbox. Where a store
 * is declared again, the new settings are laid over the earlier ones.
 *
 * @internal
 */
export function outboxFeature<Schema>(
  version: number,
  stores: readonly string[],
  ledgers: Ledgers,
  settings: object,
): DatabaseFeature<Schema> {
  requireInteger('A version', version, 1);
  if (!Array.isArray(stores) || !stores.length) {
    throw invalidArgument('The synced stores', 'an array with at least one name', stores);
  }
  return defineFeature({
    stores: [...new Set<string>(stores)],
    version,
    upgrader: outboxUpgrader,
    extend(rules: OutboxRules, store): OutboxRules {
      const name = OUTBOX_PREFIX + store;
      return {
        ...rules,
        outbox: { store, name, ledgers, settings: { ...rules.outbox?.settings, ...settings } },
        companions: [...(rules.companions ?? []), name],
        journal: noteEdits,
      };
    },
  });
}
