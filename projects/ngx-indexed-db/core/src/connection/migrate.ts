import { concat, concatMap, defer, from } from 'rxjs';
import { asTransient, hasCode, IndexedDBError, isTransient, toError } from '../errors';
import { Definition } from '../schema/definition';
import { requireStores } from '../schema/feature';
import { Migration } from '../schema/migration';
import { Prepare } from '../store/operation';
import { TransactionRunner } from '../store/transaction-runner';
import { TransactionStore } from '../store/transaction-store';
import { Environment } from '../transaction/environment';
import { follow } from '../transaction/follow';
import { Transaction } from '../transaction/transaction';
import { WriteLog } from '../transaction/write-log';
import { rebuildStore } from './rebuild-store';
import { forgetDeletedIndexes } from './stale-indexes';
import { StepContext } from './step-context';

/**
 * Runs the steps above the stored version, and then what features have to do. `onEnd` gets the error
 * if the upgrade rolled back.
 */
export function migrate(
  event: IDBVersionChangeEvent,
  native: IDBTransaction,
  definition: Definition,
  environment: Environment,
  onEnd: (error?: unknown) => void,
): Transaction {
  const { oldVersion } = event;
  const { rules, features, upgraders } = definition;
  const due = definition.steps.filter(([target]) => target > oldVersion);
  /** The version to blame for a failure, or 0 for none. */
  let version = 0;
  let inFeature = false;
  // Features are written for today's rows, which the steps have yet to make.
  const stepRules = upgraders.find((upgrader) => upgrader.rules)?.rules;
  const transaction = new Transaction(
    native,
    { ...environment, rules: { get: () => stepRules } },
    new WriteLog(),
    (failure) => {
      const error = failure?.error;
      onEnd(failure && version ? migrationError(error, environment, version, inFeature) : error);
    },
  );
  const upgrade = { transaction, rules, oldVersion, hasSteps: due.length > 0 };
  // Every step gets the native transaction.
  transaction.exposed = true;
  forgetDeletedIndexes(native);
  const run = <T>(store: string, prepare: Prepare<T>): ReturnType<TransactionRunner['run']> =>
    new TransactionRunner(new StepContext(transaction, store)).run(prepare);
  const migration = {
    store: (name: string) => new TransactionStore(new StepContext(transaction, name)),
    rebuildStore: (name: string, ...rest: Parameters<typeof rebuildStore>) =>
      run(name, () => rebuildStore(...rest)),
  } as unknown as Migration;

  // A step may leave work behind: operations it did not return, a raw cursor, an index being filled.
  const quiet = defer(() =>
    run('', () => ({
      *steps() {
        while (yield* transaction.keepAlive.ping());
      },
    })),
  );

  const steps = from(due).pipe(
    concatMap(([target, step]) => {
      version = target;
      return concat(
        follow(() => step(event, native.db, native, migration)),
        quiet,
      );
    }),
  );
  const before = follow(() => upgraders.forEach((upgrader) => upgrader.beforeSteps?.(upgrade)));
  const after = defer(() =>
    run('', () => ({
      exclusive: true,
      *steps() {
        // If a feature is left without its store, no step is to blame.
        version = 0;
        requireStores(features, native.db);
        ({ version } = definition);
        inFeature = upgraders.length > 0;
        for (const upgrader of upgraders) yield* upgrader.afterSteps(upgrade);
      },
    })),
  );
  transaction.begin(() => transaction.hold(concat(before, steps, after)));
  return transaction;
}

function migrationError(
  cause: unknown,
  { database }: Environment,
  version: number,
  inFeature: boolean,
): unknown {
  // These two say nothing against the step, and call for another remedy.
  if (hasCode(cause, 'quota') || hasCode(cause, 'connection-lost')) {
    return Object.assign(cause, { version });
  }
  const told = inFeature && cause instanceof IndexedDBError ? cause : undefined;
  const message = `The migration to version ${version} failed, and the upgrade was rolled back. ${told?.message ?? 'See the cause.'}`;
  // A cause that names the database has done so in its message.
  const named = new IndexedDBError('migration', message, {
    cause,
    version,
    database: told?.database,
  });
  const error = toError(named, { database });
  return isTransient(cause) ? asTransient(error) : error;
}
