import { canMeasureHeap, peakHeap, settle, timed } from '../measure';
import { options } from '../session';
import { Engine, Entry } from './engine';
import { ENGINES } from './engines';

interface Visit {
  readonly ms: number;
  readonly heap?: number;
  readonly found: Entry[];
}

/** Has a new tab open a database and search it once. */
export function firstResult(engine: string, database: string, text: string): Promise<Visit> {
  const channel = new BroadcastChannel('visits');
  open(`?${new URLSearchParams({ tab: 'visitor', engine, database, text })}`, '_blank', 'noopener');
  return new Promise((resolve) => {
    channel.onmessage = ({ data }: MessageEvent<Visit>) => {
      channel.close();
      resolve(data);
    };
  });
}

/** Runs in that tab, once its scripts have loaded. */
export async function visit(): Promise<void> {
  let engine!: Engine;
  let ms = NaN;
  let found: Entry[] = [];
  await settle();
  const heap = await peakHeap(async (sample) => {
    [ms, found] = await timed(async () => {
      engine = await ENGINES[options.get('engine')!](options.get('database')!);
      return engine.search(options.get('text')!);
    });
    sample();
  });
  engine.close();
  const result: Visit = { ms, found, heap: canMeasureHeap ? heap : undefined };
  new BroadcastChannel('visits').postMessage(result);
  close();
}
