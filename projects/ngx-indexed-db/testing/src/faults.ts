import { IndexedDBError, IndexedDBErrorCode } from 'ngx-indexed-db';

/** A step that {@link IndexedDBTestingController.failNext} can make fail. */
export type FailingStep = 'open' | 'upgrade' | 'read' | 'write' | 'commit';

type Step = FailingStep | 'hang';

const DEFAULT_CODES: Partial<Record<string, IndexedDBErrorCode>> = {
  open: 'unavailable',
  upgrade: 'aborted',
  read: 'unknown',
  write: 'unknown',
  commit: 'aborted',
  hang: 'aborted',
};

const NATIVE_NAMES: Partial<Record<IndexedDBErrorCode, string>> = {
  constraint: 'ConstraintError',
  'invalid-key': 'DataError',
  'read-only': 'ReadOnlyError',
  aborted: 'AbortError',
  quota: 'QuotaExceededError',
  outdated: 'VersionError',
  'connection-lost': 'UnknownError',
  unavailable: 'SecurityError',
  unknown: 'OperationError',
};

/** The failures that a test has asked for and that have not happened yet. */
export class Faults {
  /** While above 0, the controller is at work itself, and its requests must not use a fault up. */
  suspended = 0;
  #planned: { step: Step; database: string | undefined; error: Error }[] = [];

  plan(step: Step, code: IndexedDBErrorCode | undefined, database: string | undefined): void {
    const fallback = DEFAULT_CODES[step];
    if (!fallback) {
      throw new IndexedDBError(
        'invalid-argument',
        `The step must be open, upgrade, read, write or commit, not "${step}".`,
      );
    }
    code ??= fallback;
    const message = `The test made this ${step} fail.`;
    // The library reads UnknownError by what came before an open, so no native name is certain there.
    const name = step === 'open' && code === 'connection-lost' ? undefined : NATIVE_NAMES[code];
    const error = name ? new DOMException(message, name) : new IndexedDBError(code, message);
    this.#planned.push({ step, database, error });
  }

  take(step: Step, database: string): Error | undefined {
    if (this.suspended) return undefined;
    const at = this.#planned.findIndex(
      (fault) => fault.step === step && (fault.database ?? database) === database,
    );
    return at < 0 ? undefined : this.#planned.splice(at, 1)[0].error;
  }

  clear(database?: string): void {
    this.#planned = this.#planned.filter((fault) => database && fault.database !== database);
  }
}
