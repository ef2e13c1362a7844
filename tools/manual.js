// Reads the manual, for the tools that check it.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './run.js';

/** @returns {string[]} the README and each page under docs/, from the repository's root */
export function manualPages() {
  const docs = readdirSync(join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' });
  return [
    'README.md',
    ...docs.filter((file) => file.endsWith('.md')).map((file) => `docs/${file}`),
  ];
}

/**
 * The TypeScript examples of a page. One that is a whole file names it in a comment on its first line.
 * @param {string} page
 * @returns {{ code: string, line: number, file: string | undefined }[]}
 */
export function examplesOf(page) {
  const text = readFileSync(join(ROOT, page), 'utf8');
  return [...text.matchAll(/^```ts\n([^]*?)^```/gm)].map(({ 1: code, index }) => ({
    code,
    line: text.slice(0, index).split('\n').length,
    file: /^\/\/ ([\w./-]+\.ts)\n/.exec(code)?.[1],
  }));
}

/**
 * The application that a page builds from its files under `src/`, stage by stage. A stage ends where
 * the page starts to rewrite its files, and the next one keeps those that are not rewritten.
 * @param {string} page
 * @returns {Map<string, string>[]} for each stage, the code by its path
 */
export function stagesOf(page) {
  const stages = [];
  let written = new Set();
  for (const { file, code } of examplesOf(page)) {
    if (!file?.startsWith('src/')) continue;
    if (!stages.length || written.has(file)) {
      stages.push(new Map(stages.at(-1)));
      written = new Set();
    }
    written.add(file);
    stages.at(-1).set(file, code.slice(code.indexOf('\n') + 1));
  }
  return stages;
}
