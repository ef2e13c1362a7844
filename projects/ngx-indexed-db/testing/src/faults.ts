import { IndexedDBError, IndexedDBErrorCode } from 'ngx-indexed-db';

/**
 * A step that {@link IndexedDBTestingController.failNext} can make fail.
 *
 * @example
 * ```ts
 * const steps: FailingStep[] = ['write', 'commit'];
 * for (const step of steps) {
 *   controller.failNext(step, 'quota');
 *   await expectAsync(firstValueFrom(people.insert(ada))).toBeRejected();
 * }
 * ```
 */
export type FailingStep = 'open' | 'upgrade' | 'read' | 'write' | 'commit';

type Step = FailingStep | 'hang';

/** The code that each step fails with, where the test names none. */
const DEFAULT_CODES: Partial<Record<string, IndexedDBErrorCode>> = {
  open: 'unavailable',
  upgrade: 'aborted',
  read: 'unknown',
  write: 'unknown',
  commit: 'aborted',
  hang: 'aborted',
};

/** The browser's name for each code, or `null` where no error of the browser leads to it. */
const NATIVE_NAMES: Record<IndexedDBErrorCode, string | null> = {
  constraint: 'ConstraintError',
  'invalid-key': 'DataError',
  'read-only': 'ReadOnlyError',
  aborted: 'AbortError',
  quota: 'QuotaExceededError',
  outdated: 'VersionError',
  'connection-lost': 'UnknownError',
  unavailable: 'SecurityError',
  unknown: 'OperationError',
  'not-cloneable': null,
  'not-found': null,
  'invalid-argument': null,
  'transaction-ended': null,
  timeout: null,
  migration: null,
  blocked: null,
  'invalid-backup': null,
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
    if (!Object.hasOwn(NATIVE_NAMES, code)) {
      throw new IndexedDBError('invalid-argument', `"${code}" is not an error code.`);
    }
    const message = `The test made this ${step} fail with ${code}.`;
    // The library reads UnknownError by what came before an open, so no native name is certain there.
    const name = step === 'open' && code === 'connection-lost' ? undefined : NATIVE_NAMES[code];
    const error = name ? new DOMException(message, name) : new IndexedDBError(code, message);
    this.#planned.push({ step, database, error });
  }

  has(step: Step, database: string): boolean {
    return this.#find(step, database) >= 0;
  }

  take(step: Step, database: string): Error | undefined {
    const at = this.#find(step, database);
    return at < 0 ? undefined : this.#planned.splice(at, 1)[0].error;
  }

  #find(step: Step, database: string): number {
    if (this.suspended) return -1;
    return this.#planned.findIndex(
      (fault) => fault.step === step && (fault.database ?? database) === database,
    );
  }

  clear(database?: string): void {
    this.#planned = this.#planned.filter((fault) => database && fault.database !== database);
  }
}
