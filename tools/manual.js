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
  return codeBlocks(readFileSync(join(ROOT, page), 'utf8')).map(({ code, line }) => ({
    code,
    line,
    file: /^\/\/ ([\w./-]+\.ts)\n/.exec(code)?.[1],
  }));
}

/**
 * The examples in the library's doc comments.
 * @returns {{ code: string, line: number, source: string }[]}
 */
export function commentExamples() {
  const library = join(ROOT, 'projects/ngx-indexed-db');
  return readdirSync(library, { recursive: true, encoding: 'utf8' })
    .filter((source) => source.endsWith('.ts'))
    .flatMap((source) => {
      const text = readFileSync(join(library, source), 'utf8').replace(/^ *\* ?/gm, '');
      return codeBlocks(text).map((block) => ({ ...block, source }));
    });
}

/** @param {string} text */
function codeBlocks(text) {
  return [...text.matchAll(/^```ts\n([^]*?)^```/gm)].map(({ 1: code, index }) => ({
    code,
    line: text.slice(0, index).split('\n').length,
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
