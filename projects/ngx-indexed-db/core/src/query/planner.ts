import { awaited, Steps } from '../transaction/steps';
import { StoreContext } from '../transaction/store-context';
import { Key } from './keys';
import { Begun, Probe } from './probe';
import { isOneKey } from './ranges';
import { Condition, conditionsIn, QuerySpec, restricts } from './spec';
import { Tally } from './tally';

/** A way to find the rows of a query with `$and` or `$or`. */
export type Plan =
  /** Read rows in the query's order and test them. After `rows` of them, the planner is asked again. */
  | { readonly kind: 'walk'; readonly rows?: number }
  /** Read the rows of `from`, which hold every match, then test and sort them. */
  | { readonly kind: 'narrow'; readonly from: readonly Condition[]; readonly begun?: Begun }
  /** List the keys of `listed`, and load only rows that those allow. `from` is a part of them. */
  | {
      readonly kind: 'intersect';
      readonly listed: readonly Condition[];
      readonly from?: readonly Condition[];
      /** It counts on most loaded rows to match, so the planner reviews it after each batch. */
      readonly tentative?: boolean;
    };

export interface Demand {
  /** Whether primary keys alone are wanted. */
  readonly keysOnly: boolean;
  /** The most rows that may be held in order to sort them. */
  readonly sortable: number;
}

/** Of the `size` rows in a list, `loaded` have given `found` matches, and `left` are still to try. */
type Progress = Record<'wanted' | 'size' | 'loaded' | 'found' | 'left', number>;

/** Conditions that between them hold every match, and about how many entries they have. */
interface Cover {
  readonly from: readonly Condition[];
  readonly size: number;
}

const UNKNOWN: Cover = { from: [], size: Infinity };

/** The cost of an entry's key, its row in a batch, and its row alone, where skipping it costs 1. */
const KEY_COST = 2;
const ROW_COST = 8;
const LOOKUP_COST = 30;

/** The cost of an entry that a probe passes, in several steps, and that is listed after that. */
const FINDING_COST = 5;

/** What each of its keys in a multiEntry index adds to the cost of a row. A long text has hundreds. */
const HELD_KEY_COST = 0.25;

/** The rows that are expected to be loaded for one match, where other conditions have yet to be tested. */
const TRIES = 4;

/** The share of the walk ahead up to which a condition is worth looking for, as finding it costs too. */
const WORTHWHILE = 0.7;

/** The most entries by which probing goes beyond what the walk has cost. */
const MAX_BET = 1000;

/** A round trip takes about as long as this many rows in a batch. */
const TRIP_ROWS = 32;

/** The most rows that are read to see whether walking will do, and the first step of a probe. */
const FIRST_WALK = 40;
const FIRST_STEP = 64;

/** After a first walk with no match, this many times its rows are loaded from the condition. */
const TRIAL = 7;

/** A read of keys stays off the rows, which may be large, if lists this long are enough for that. */
const SHORT_LIST = 4096;

/**
 * Chooses a plan. IndexedDB keeps no statistics, so this learns as the query runs. The share of
 * matches among the rows walked so far tells how long the walk will be. A condition with fewer entries
 * than that is the better start, and looking for one costs less than walking as far.
 */
export class Planner {
  /** How many keys a row has in the query's indexes, once some rows have been seen. */
  keysPerRow = 0;
  readonly #spec: QuerySpec;
  readonly #demand: Demand;
  readonly #tally: Tally;
  readonly #store: StoreContext;
  readonly #conditions: Condition[];
  readonly #probes = new Map<Condition, Probe>();
  #reach = 0;
  #firstStep = FIRST_STEP;

  constructor(store: StoreContext, spec: QuerySpec, demand: Demand, tally: Tally) {
    this.#store = store;
    this.#spec = spec;
    this.#demand = demand;
    this.#tally = tally;
    this.#conditions = conditionsIn(spec);
  }

  /** The plan of a kind, whatever it costs. */
  force(kind: Plan['kind']): Plan {
    const { from, size } = cover(this.#spec, () => 1);
    if (kind === 'walk') return { kind };
    if (kind === 'narrow' && size < Infinity && !this.#spec.unique) return { kind, from };
    return {
      kind: 'intersect',
      listed: this.#conditions,
      from: size < Infinity ? from : undefined,
    };
  }

  /** What to do for `wanted` more matches, after a walk that has `found` some among `walked` rows. */
  *next(wanted: number, walked: number, found: number): Steps<Plan> {
    const spec = this.#spec;
    const { batchSize } = this.#store.transaction.environment;
    if (wanted === Infinity && this.#sole && !restricts(spec)) {
      // All rows of one condition are wanted, so there is nothing to compare.
      return this.#keysOnly
        ? this.force('intersect')
        : this.#startFrom(this.#conditions, Number.MAX_VALUE, wanted);
    }

    // The rows still to walk. Half a match more keeps the guess finite where none has been found.
    const ahead = Math.ceil(walked ? (wanted * (walked + 1)) / (found + 0.5) : wanted);
    // The guess is trusted only until the walk has taken as long as the other plan would.
    const rows = Math.max(ahead, walked);
    // What a plan that loads only some rows could spend on its list of keys, and still be as fast.
    const spare = rows * this.#rowCost - this.#lookups(wanted) * this.#lookupCost || 0;
    const useful = Math.max(ahead * WORTHWHILE, spare / FINDING_COST);
    yield* this.#measure(useful, wanted, walked, found);
    const smallest = this.#smallest;

    // A condition that ends within the first probe is read in one round trip, which no walk can beat.
    const settled = !walked && smallest < this.#firstStep;
    if (
      !settled &&
      rows < this.#size(spec) &&
      Math.max(rows, spare / KEY_COST) < this.#cover().size
    ) {
      const probed = Math.floor(this.#reach / this.#rowCost);
      const step = Math.max(2 * walked, 8 * found, probed, Math.min(FIRST_WALK, batchSize));
      // A batch that falls just short costs another round trip.
      const margin = Math.min(Math.max(walked, wanted) >> 2, TRIP_ROWS);
      return { kind: 'walk', rows: Math.min(ahead + margin, step) };
    }
    const { from, size } = this.#cover();
    const ownSize = this.#size(spec);
    if (this.#keysOnly && (yield* this.#haveShortLists(smallest))) {
      return {
        kind: 'intersect',
        listed: this.#conditions,
        from: size < Infinity ? from : undefined,
      };
    }
    return size < ownSize ? this.#startFrom(from, size, wanted) : { kind: 'walk' };
  }

  /** What to do after a batch of a tentative plan. */
  *review(
    plan: Plan & { kind: 'intersect' },
    { wanted, size, loaded, found, left }: Progress,
  ): Steps<Plan> {
    const { from, listed } = plan;
    const unlisted = this.#conditions.filter((each) => !listed.includes(each));
    if (!unlisted.length) return plan;
    const lookups = Math.min(left, (wanted * (loaded + 1)) / (found + 1)) * this.#lookupCost;
    const narrow = size > this.#demand.sortable ? Infinity : size * this.#rowCost;
    const reach = Math.min(lookups, narrow) / KEY_COST;
    for (const condition of unlisted) {
      const probe = this.#probes.get(condition)!;
      yield* probe.list(reach / unlisted.length, this.#tally);
      if (probe.size < reach) return { ...plan, listed: [...listed, condition] };
    }
    return narrow < lookups && narrow < TRIES * loaded * this.#lookupCost
      ? { kind: 'narrow', from: from! }
      : plan;
  }

  /** The primary keys of a condition, if measuring it has listed them all. */
  keysOf(condition: Condition): Key[] | undefined {
    return this.#probes.get(condition)?.keys;
  }

  get #smallest(): number {
    return Math.min(this.#cover().size, this.#size(this.#spec));
  }

  get #rowCost(): number {
    return ROW_COST + this.keysPerRow * HELD_KEY_COST;
  }

  get #lookupCost(): number {
    return LOOKUP_COST + this.keysPerRow * HELD_KEY_COST;
  }

  /** In the order of the primary key, a list of keys can be sorted and cut before any row is loaded. */
  get #sortsKeys(): boolean {
    const { filtered, index, choices } = this.#spec;
    return !filtered && index === undefined && !choices.length;
  }

  /** How many rows a plan that starts from a list of keys is likely to load. */
  #lookups(wanted: number): number {
    return this.#sortsKeys ? wanted * (this.#sole ? 1 : TRIES) : Infinity;
  }

  get #sole(): boolean {
    return this.#conditions.length === 1 && !this.#spec.choices.length;
  }

  get #keysOnly(): boolean {
    return this.#demand.keysOnly && !this.#spec.filtered;
  }

  /** The better way to use conditions with `size` entries that hold every match. */
  #startFrom(from: readonly Condition[], size: number, wanted: number): Plan {
    const byKeys =
      size * KEY_COST + this.#lookups(wanted) * this.#lookupCost < size * this.#rowCost;
    return byKeys || this.#spec.unique || size > this.#demand.sortable
      ? { kind: 'intersect', listed: from, from, tentative: byKeys && !this.#spec.unique }
      : { kind: 'narrow', from, begun: this.#probes.get(from[0])?.begun };
  }

  /** Looks for a condition with up to `useful` entries, as far as the walk so far justifies. */
  *#measure(useful: number, wanted: number, walked: number, found: number): Steps<void> {
    const known = (): boolean => this.#smallest < Infinity;
    if (!walked) {
      // The first probe may cost as much as the first walk, which it saves if the condition is narrow.
      if (this.#sole && !this.#sortsKeys && wanted < Infinity) {
        this.#firstStep = Math.max(FIRST_STEP, Math.min(wanted, TRIP_ROWS) * (ROW_COST / KEY_COST));
      }
      const long = wanted > this.#store.transaction.environment.batchSize;
      return yield* this.#probe(long ? wanted : 1, known);
    }
    const probe = this.#probes.get(this.#conditions[0]);
    const lists = probe?.canList && this.#sole && this.#sortsKeys && !restricts(this.#spec);
    // The guess is rough at first, so probing stays within what the walk has cost. A list may cost
    // more, as the plan goes on to use it. With no match at all, a narrow condition is worth a bet.
    const earned = Math.min(useful, walked * this.#rowCost * (lists && found ? 3 : 1));
    const reach = earned + (found ? 0 : Math.min(3 * earned, MAX_BET));
    if (lists) {
      yield* probe.list(reach, this.#tally);
      this.#reach = probe.read;
    } else {
      if (!found && !known()) yield* this.#tryLoading(TRIAL * walked, wanted);
      yield* this.#probe(reach, known);
    }
  }

  /**
   * Where the only condition is likely to be narrow, loading its first rows measures it too. That
   * saves a probe's round trips, which count for much in so short a read.
   */
  *#tryLoading(rows: number, wanted: number): Steps<void> {
    const probe = this.#probes.get(this.#conditions[0]);
    if (!probe || probe.begun || !this.#sole || this.#keysOnly || rows <= this.#reach) return;
    if (this.#startFrom(this.#conditions, rows, wanted).kind !== 'narrow') return;
    this.#reach = Math.max(this.#reach, yield* probe.load(rows, this.#tally));
  }

  /** Whether listing the keys of every condition is about as cheap as loading `rows`. */
  *#haveShortLists(rows: number): Steps<boolean> {
    const all = [...this.#conditions, ...(this.#spec.index === undefined ? [] : [this.#spec])];
    const known = (): boolean => all.every((condition) => this.#size(condition) < Infinity);
    const exact = all.every(({ ranges }) => ranges.every(isOneKey));
    yield* this.#probe(Math.max((rows * ROW_COST) / (1 + KEY_COST), exact ? SHORT_LIST : 0), known);
    return known();
  }

  /** Probes all conditions side by side, in steps that double, until `enough` or up to `reach`. */
  *#probe(reach: number, enough: () => boolean): Steps<void> {
    const store = this.#store;
    // A walk that stops early gains nothing from knowing the size of a whole index.
    const own = restricts(reach < Infinity ? { ranges: this.#spec.ranges } : this.#spec);
    const conditions = own ? [this.#spec, ...this.#conditions] : this.#conditions;
    const { batchSize } = store.transaction.environment;
    const probes = this.#probes;
    if (!probes.size) for (const each of conditions) probes.set(each, new Probe(store, each));
    this.#tally.note('probe the size of', conditions);
    while (this.#reach < reach && !enough()) {
      const step = this.#reach
        ? Math.max(
            2 * Math.min(FIRST_STEP, batchSize),
            Math.min(this.#reach, Math.ceil(reach) - this.#reach),
          )
        : Math.min(this.#firstStep, batchSize);
      const before = total(probes);
      const requests: IDBRequest[] = [];
      for (const probe of probes.values()) requests.push(...probe.advance(step));
      if (!requests.length) return;
      // Cursors may answer from a cache, and so out of turn.
      for (const request of requests.reverse()) yield* awaited(request);
      const read = total(probes) - before;
      this.#tally.keysRead += read;
      if (read) this.#reach += step;
    }
  }

  #size(condition: Condition): number {
    return this.#probes.get(condition)?.size ?? Infinity;
  }

  #cover(): Cover {
    return cover(this.#spec, (condition) => this.#size(condition));
  }
}

/** The smallest cover of what a query asks, not counting its own condition unless that is given. */
function cover(spec: QuerySpec, sizeOf: (condition: Condition) => number, own?: Condition): Cover {
  let best = UNKNOWN;
  for (const condition of own && restricts(own) ? [own, ...spec.others] : spec.others) {
    const size = sizeOf(condition);
    if (size < best.size) best = { from: [condition], size };
  }
  for (const branches of spec.choices) {
    const covers = branches.map((branch) => cover(branch, sizeOf, branch));
    const size = covers.reduce((sum, each) => sum + each.size, 0);
    if (size < best.size) best = { from: covers.flatMap((each) => each.from), size };
  }
  return best;
}

function total(probes: ReadonlyMap<Condition, Probe>): number {
  let sum = 0;
  for (const probe of probes.values()) sum += probe.read;
  return sum;
}
