import { Subscriber } from 'rxjs';
import { Environment } from '../transaction/environment';
import { Failure } from '../transaction/task';
import { Transaction } from '../transaction/transaction';
import { DatabaseInfo, describeStores } from './database-info';
import { deliver } from './deliver';
import { Job } from './scheduler';

/**
 * Describes the database. A transaction tells how its stores are defined before its turn has come,
 * so this waits for no other, and a callback can wait for it.
 */
export class InfoJob implements Job {
  readonly stores = undefined;
  readonly mode = 'readonly';
  readonly needsNoTurn = true;
  readonly #subscriber: Subscriber<DatabaseInfo>;
  readonly #environment: Environment;
  #answered = false;

  constructor(subscriber: Subscriber<DatabaseInfo>, environment: Environment) {
    this.#subscriber = subscriber;
    this.#environment = environment;
  }

  get cancelled(): boolean {
    return this.#subscriber.closed;
  }

  start({ version }: IDBDatabase, transaction: Transaction | undefined): void {
    const objectStores = transaction ? describeStores(transaction.native) : [];
    const { database: name, host } = this.#environment;
    this.#answered = true;
    void Promise.resolve().then(() => {
      deliver(host, this.#subscriber, [{ name, version, objectStores }], undefined, false);
    });
    // In the browser's queue it would hold up later writers of every store.
    transaction?.fail({ error: undefined });
  }

  end(failure: Failure | undefined): boolean {
    if (!this.#answered) deliver(this.#environment.host, this.#subscriber, [], failure, false);
    return false;
  }
}
