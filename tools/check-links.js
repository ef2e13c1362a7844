// Checks that each relative link of the manual leads to a file that the package ships, and to a heading in it.
import { execSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import GithubSlugger from 'github-slugger';
import MarkdownIt from 'markdown-it';
import { manualPages } from './manual.js';
import { fail, ROOT } from './run.js';

/**
 * @param {string} page
 * @returns {{ anchors: string[], links: string[] }}
 */
function outline(page) {
  const tokens = new MarkdownIt({ html: true }).parse(readFileSync(join(ROOT, page), 'utf8'), {});
  const slugger = new GithubSlugger();
  const anchors = [];
  const links = [];
  tokens.forEach((token, i) => {
    const parts = token.children ?? [];
    if (tokens[i - 1]?.type === 'heading_open') {
      const words = parts.filter(({ type }) => type !== 'html_inline');
      anchors.push(slugger.slug(words.map(({ content }) => content).join('')));
    }
    for (const [, id] of token.content.matchAll(/<a id="([^"]+)"/g)) anchors.push(id);
    links.push(...parts.flatMap((part) => part.attrGet('href') ?? part.attrGet('src') ?? []));
  });
  return { anchors, links };
}

const listing = execSync('npm pack --dry-run --json --ignore-scripts --silent', { cwd: ROOT });
const [{ files }] = JSON.parse(listing.toString());
const shipped = new Set(files.map(({ path }) => path));
const pages = new Map(manualPages().map((page) => [page, outline(page)]));

let count = 0;
for (const [page, { links }] of pages) {
  for (const link of links.filter((each) => !URL.canParse(each))) {
    const [path, anchor] = decodeURI(link).split('#');
    const target = path ? posix.join(posix.dirname(page), path) : page;
    count++;
    if (!shipped.has(target)) fail(`${page}: ${link} is not a file of the package.`);
    else if (anchor && !pages.get(target)?.anchors.includes(anchor)) {
      fail(`${page}: ${link} names no heading.`);
    }
  }
}
console.log(`${count} links checked.`);
