import { median, settle, timed } from './measure';
import { isWanted, Note } from './session';

/** Ways to do one piece of work, by side. A side with several ways is judged by its best. */
export type Ways<T> = Record<string, (() => Promise<T>)[]>;

/** A way that takes this many times as long as its side's best in the warm-up is dropped. */
const HOPELESS = 3;

/** Times each way in turn, and checks every answer. */
export async function contest<T>(
  title: string,
  ways: Ways<T>,
  check: (answer: T, side: string) => void,
  rounds: number,
  note: Note,
): Promise<void> {
  if (!isWanted(title)) return;
  let runs = Object.entries(ways).flatMap(([side, list]) =>
    list.map((way) => ({ side, way, times: [] as number[] })),
  );
  const best = (side: string): (typeof runs)[number] =>
    runs
      .filter((run) => run.side === side)
      .reduce((a, b) => (median(b.times) < median(a.times) ? b : a));
  for (let round = 0; round <= rounds; round++) {
    if (round < 2) await settle();
    for (const turn of runs.keys()) {
      const { side, way, times } = runs[(round + turn) % runs.length];
      const [ms, answer] = await timed(way);
      check(answer, side);
      times.push(ms);
    }
    if (round) continue;
    runs = runs.filter(({ side, times }) => times[0] < 20 + HOPELESS * best(side).times[0]);
    for (const run of runs) run.times = [];
  }
  for (const side of Object.keys(ways)) for (const ms of best(side).times) note(title, side, ms);
}
