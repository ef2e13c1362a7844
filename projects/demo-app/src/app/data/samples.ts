import { Draft, isoDate, Priority } from './todo';

const TASKS: [verb: string, things: string[], tag: string][] = [
  ['Buy', ['oat milk', 'light bulbs', 'a birthday card', 'coffee beans', 'stamps'], 'errands'],
  ['Review', ['the budget', 'the release notes', 'the roadmap', 'open pull requests'], 'work'],
  ['Fix', ['the bike', 'the kitchen tap', 'the garden gate'], 'home'],
  ['Book', ['the dentist', 'an eye test', 'a swimming lane'], 'health'],
  ['Plan', ['the summer trip', 'a weekend hike', 'the train route'], 'travel'],
];

const DAY = 24 * 60 * 60 * 1000;

/** The nth sample to-do. Strides with no common factor mix the fields evenly. */
export function sampleDraft(n: number): Draft {
  const [verb, things, tag] = TASKS[n % TASKS.length];
  return {
    title: `${verb} ${things[Math.floor(n / TASKS.length) % things.length]}`,
    description: n % 4 ? '' : `Sample number ${n + 1}`,
    due: n % 7 < 2 ? null : isoDate(new Date(Date.now() + (((n * 13) % 61) - 10) * DAY)),
    priority: (1 + (n % 3)) as Priority,
    tags: n % 11 ? [tag] : [tag, 'someday'],
  };
}
