/** @typedef {import('./browser-run.js').Measurement} Measurement */
/** @typedef {{ median: number, spread: number }} Figure */
/** @typedef {{ title: string, unit: string, figures: Record<string, Figure> }} Row */

const COLUMNS = {
  ours: 'This library',
  Dexie: 'Dexie',
  idb: 'idb',
  registry: 'Registry namesake',
  native: 'Native',
};

/**
 * @param {Measurement[]} measurements
 * @param {string} table
 * @returns {Row[]} for each cell the median, and half the distance between the quartiles
 */
export function summarise(measurements, table) {
  const mine = measurements.filter((each) => each.table === table);
  return [...new Set(mine.map((each) => each.title))].map((title) => {
    const row = mine.filter((each) => each.title === title);
    const figures = {};
    for (const column of new Set(row.map((each) => each.column))) {
      const values = row
        .filter((each) => each.column === column)
        .map((each) => each.value)
        .sort((a, b) => a - b);
      const at = (share) => values[Math.round((values.length - 1) * share)];
      figures[column] = {
        median: at(0.5),
        spread: values.length > 1 ? (at(0.75) - at(0.25)) / 2 : NaN,
      };
    }
    return { title, unit: row[0].unit, figures };
  });
}

/**
 * @param {Row} row
 * @param {string} side
 * @returns {number} how many times faster the side is than the faster of Dexie and idb
 */
export function speedUp({ figures }, side) {
  return (
    Math.min(...['Dexie', 'idb'].map((peer) => figures[peer]?.median ?? Infinity)) /
    figures[side].median
  );
}

/** @param {Figure | undefined} figure */
function cell(figure) {
  if (!figure) return '';
  const { median, spread } = figure;
  const digits = median < 2 ? 2 : median < 20 ? 1 : 0;
  return median.toFixed(digits) + (Number.isNaN(spread) ? '' : ` ±${spread.toFixed(digits)}`);
}

/**
 * @param {string[]} head
 * @param {string[][]} rows
 */
function markdown(head, rows) {
  const rule = head.map((_, i) => (i ? '--:' : '---'));
  return rows.length
    ? [head, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')
    : '';
}

/**
 * @param {Measurement[]} measurements
 * @returns {string} one browser's results as Markdown
 */
export function tables(measurements) {
  const label = ({ title, unit }) => (unit === 'ms' ? title : `${title} (${unit})`);
  const comparison = markdown(
    ['Work', ...Object.values(COLUMNS), 'Against the faster peer', 'Time against native'],
    summarise(measurements, 'comparison').map((row) => [
      label(row),
      ...Object.keys(COLUMNS).map((side) => cell(row.figures[side])),
      ...(row.unit === 'ms'
        ? [
            `${speedUp(row, 'ours').toFixed(2)}x`,
            `${Math.round((100 * row.figures.ours.median) / row.figures.native?.median)}%`,
          ]
        : ['', '']),
    ]),
  );
  const contests = Object.entries({
    queries: 'Query on 50,000 rows',
    writes: 'Hooks and large commits',
  }).map(([table, heading]) =>
    markdown(
      [heading, COLUMNS.ours, 'Dexie', 'Native', 'Time against Dexie', 'Time against native'],
      summarise(measurements, table).map(({ title, figures }) => [
        title,
        ...['ours', 'Dexie', 'native'].map((side) => cell(figures[side])),
        ...['Dexie', 'native'].map((side) =>
          figures[side]?.median > 0.1
            ? `${Math.round((100 * figures.ours.median) / figures[side].median)}%`
            : '',
        ),
      ]),
    ),
  );
  const pairs = Object.entries({
    growth: 'The same answer from ten times the rows',
    pages: 'A page of 50',
    scale: 'At ten times the rows',
  }).map(([table, heading]) => {
    const rows = summarise(measurements, table);
    return markdown(
      [heading, ...Object.keys(rows[0]?.figures ?? {}), 'Ratio'],
      rows.map((row) => {
        const [a, b] = Object.values(row.figures);
        return [label(row), cell(a), cell(b), (b.median / a.median).toFixed(1)];
      }),
    );
  });
  return [comparison, ...contests, ...pairs].filter(Boolean).join('\n\n');
}
