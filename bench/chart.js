import { speedUp, summarise } from './report.js';

const WIDTH = 820;
const ROW = 34;
const TOP = 64;
const TICKS = [0.5, 1, 2, 5, 10, 20, 50];

/** @param {number} ratio */
const x = (ratio) => (400 + Math.log2(Math.min(Math.max(ratio, 0.45), 64)) * 62).toFixed(1);

/**
 * @param {string} browser
 * @param {import('./browser-run.js').Measurement[]} measurements
 * @returns {string} an SVG of each speed-up, on a logarithmic scale
 */
export function chart(browser, measurements) {
  const rows = summarise(measurements, 'basics').filter(
    ({ figures }) => !Number.isNaN(figures.ours.spread),
  );
  const bottom = TOP + rows.length * ROW;
  const bar = (ratio, y, height, fill) => {
    const [from, to] = [x(Math.min(ratio, 1)), x(Math.max(ratio, 1))];
    const label = `<text x="${Number(to) + 5}" y="${y + height - 1}" font-size="11">${ratio.toFixed(1)}x</text>`;
    return `<rect x="${from}" y="${y}" width="${Math.max(to - from, 1).toFixed(1)}" height="${height}" fill="${fill}"/>${label}`;
  };
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 28}" font-family="sans-serif" font-size="13" fill="#1c2230">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    `<text x="16" y="26" font-size="15" font-weight="bold">Speed against the faster of Dexie and idb, ${browser}</text>`,
    '<rect x="16" y="39" width="11" height="11" fill="#3451d1"/><text x="32" y="49">This library</text>',
    '<rect x="126" y="39" width="11" height="11" fill="#b4bac8"/><text x="142" y="49">Native code written for the one task</text>',
    ...TICKS.map(
      (tick) =>
        `<path d="M${x(tick)} ${TOP}V${bottom}" stroke="${tick === 1 ? '#1c2230' : '#e4e7ee'}"/>` +
        `<text x="${x(tick)}" y="${bottom + 17}" text-anchor="middle">${tick}x</text>`,
    ),
    ...rows.map((row, i) => {
      const y = TOP + i * ROW + 5;
      return `<text x="16" y="${y + 16}">${row.title}</text>${bar(speedUp(row, 'ours'), y, 12, '#3451d1')}${bar(speedUp(row, 'native'), y + 13, 10, '#b4bac8')}`;
    }),
    '</svg>\n',
  ].join('\n');
}
