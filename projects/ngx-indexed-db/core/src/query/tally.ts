import { Condition } from './spec';

/**
 * How a query was run, and what that took.
 *
 * @example
 * ```ts
 * people.explain(people.query().$index('age').$gt(30)).subscribe(({ plan, rowsRead }) => {
 *   console.log(plan.join('; '), rowsRead);
 * });
 * ```
 */
export interface Explanation {
  /** The steps, in words that may change from release to release. */
  readonly plan: string[];
  /** How many index entries were read, counted or skipped without their rows. */
  readonly keysRead: number;
  /** How many rows were loaded. */
  readonly rowsRead: number;
}

/** Keeps count for one read. */
export class Tally {
  keysRead = 0;
  rowsRead = 0;
  /** They are put into words only if someone asks. */
  readonly #steps: [action: string, on: readonly Condition[]][] = [];

  /** Both together, in rows, and never 0. */
  get cost(): number {
    return 1 + this.rowsRead + this.keysRead / 4;
  }

  note(action: string, on: readonly Condition[] = []): void {
    this.#steps.push([action, on]);
  }

  explain(): Explanation {
    const steps = this.#steps.map(([action, on]) => {
      const names = on.map(({ index }) => (index === undefined ? 'the primary key' : `"${index}"`));
      return `${action} ${[...new Set(names)].join(', ')}`.trim();
    });
    return { plan: [...new Set(steps)], keysRead: this.keysRead, rowsRead: this.rowsRead };
  }
}
