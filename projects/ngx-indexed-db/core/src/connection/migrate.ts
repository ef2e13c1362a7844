import { concat, defer, from, concatMap } from 'rxjs';
import { asPassing, hasCode, IndexedDBError, isPassing, toError } from '../errors';
import { Prepare } from '../store/operation';
import { TransactionRunner } from '../store/transaction-runner';
import { TransactionStore } from '../store/transaction-store';
import { Environment } from '../transaction/environment';
import { follow } from '../transaction/follow';
import { StoreContext } from '../transaction/store-context';
import { Transaction } from '../transaction/transaction';
import { WriteLog } from '../transaction/write-log';
import { Definition, Migration } from '../schema/definition';
import { rebuildStore } from './rebuild-store';

/** Runs the steps above the stored version. `onEnd` gets the error if the upgrade rolled back. */
export function migrate(
  event: IDBVersionChangeEvent,
  native: IDBTransaction,
  definition: Definition,
  environment: Environment,
  onEnd: (error?: unknown) => void,
): Transaction {
  let version = 0;
  const transaction = new Transaction(native, environment, new WriteLog(), (failure) => {
    onEnd(
      failure && !version
        ? failure.error
        : failure && migrationError(failure.error, environment.database, version),
    );
  });
  // Every step gets the native transaction.
  transaction.exposed = true;
  const run = <T>(store: string, prepare: Prepare<T>): ReturnType<TransactionRunner['run']> =>
    new TransactionRunner(new StoreContext(transaction, store)).run(prepare);
  const migration = {
    store: (name: string) => new TransactionStore(new StoreContext(transaction, name)),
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

  const steps = from(definition.steps.filter(([target]) => target > event.oldVersion)).pipe(
    concatMap(([target, step]) => {
      version = target;
      return concat(
        follow(() => step(event, native.db, native, migration)),
        quiet,
      );
    }),
  );
  // An upgrade that leaves a feature without its store is rolled back, and no step is to blame.
  const check = follow(() => {
    const last = version;
    version = 0;
    for (const feature of definition.features) feature.check(native.db);
    version = last;
  });
  transaction.begin(() => transaction.hold(concat(steps, check)));
  return transaction;
}

function migrationError(cause: unknown, database: string, version: number): unknown {
  // These two say nothing against the step, and call for another remedy.
  if (hasCode(cause, 'quota') || hasCode(cause, 'connection-lost')) {
    return Object.assign(cause, { version });
  }
  const message = `The migration to version ${version} failed, and the upgrade was rolled back. See the cause.`;
  const error = toError(new IndexedDBError('migration', message), { cause, database, version });
  return isPassing(cause) ? asPassing(error) : error;
}
