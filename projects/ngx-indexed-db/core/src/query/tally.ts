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
export class Tally implements Explanation {
  readonly plan: string[] = [];
  keysRead = 0;
  rowsRead = 0;

  /** Both together, in rows, and never 0. */
  get cost(): number {
    return 1 + this.rowsRead + this.keysRead / 4;
  }

  note(action: string, on: readonly Condition[] = []): void {
    const names = new Set(
      on.map(({ index }) => (index === undefined ? 'the primary key' : `"${index}"`)),
    );
    const step = `${action} ${[...names].join(', ')}`.trim();
    if (!this.plan.includes(step)) this.plan.push(step);
  }
}
