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
  writer: async () => (await import('./second-tab')).writeOnOrder(),
  visitor: async () => (await import('./search/first-result')).visit(),
};

const group = options.get('group');
PARTS[group ?? options.get('tab')!]().then(
  () => (group ? post('done', JSON.stringify(measurements)) : undefined),
  (error: unknown) => post('failed', `${String(error)}\n${(error as Error).stack}`),
);
