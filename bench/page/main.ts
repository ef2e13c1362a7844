// The built libraries are partly compiled, and this bundle has no linker.
import '@angular/compiler';
import { measurements, options, post } from './session';

/** The groups of `report.js`, and the parts that further tabs play. Each loads only its own libraries. */
const PARTS: Record<string, () => Promise<unknown>> = {
  basics: async () => (await import('./comparisons')).measureBasics(),
  planner: async () => (await import('./queries')).measurePlanner(),
  hooks: async () => (await import('./hooks')).measureHooks(),
  tabs: async () => (await import('./second-tab')).measureLiveCommits(),
  pages: async () => (await import('./scaling')).measurePages(),
  scale: async () => (await import('./scaling')).measureScale(),
  computed: async () => (await import('./computed')).measureComputed(),
  search: async () => (await import('./search/search')).measureSearch(),
  sync: async () => (await import('./sync/sync')).measureSync(),
  writer: async () => (await import('./second-tab')).writeOnOrder(),
  visitor: async () => (await import('./search/first-result')).visit(),
};

async function play(): Promise<void> {
  const tab = options.get('tab');
  for (const part of tab ? [tab] : options.getAll('group')) await PARTS[part]();
  if (!tab) await post('done', JSON.stringify(measurements));
}

play().catch((error: unknown) => post('failed', `${String(error)}\n${(error as Error).stack}`));
