/** @typedef {import('./browser-run.js').Measurement} Measurement */
/** @typedef {{ median: number, spread: number }} Figure */
/** @typedef {{ title: string, unit: string, figures: Record<string, Figure> }} Row */

/**
 * @typedef {object} Table
 * @property {string} heading
 * @property {string[]} columns
 * @property {Record<string, (row: Row) => string>} [ratios] Further columns, by their heading.
 */

const LABELS = {
  ours: 'This library',
  registry: 'Registry namesake',
  native: 'Native',
  unhinted: 'Native, no hint',
  loop: 'Loop by hand',
};

/** @type {(a: string, b: string, show: (ratio: number) => string) => (row: Row) => string} */
const ratio =
  (a, b, show) =>
  ({ figures }) =>
    figures[a] && figures[b]?.median > 0.1 ? show(figures[a].median / figures[b].median) : '';

/** @type {(a: string, b: string) => (row: Row) => string} */
const percent = (a, b) => ratio(a, b, (value) => `${Math.round(100 * value)}%`);

/** @type {(a: string, b: string) => (row: Row) => string} */
const factor = (a, b) => ratio(a, b, (value) => value.toFixed(1));

/** @type {(heading: string, a: string, b: string) => Table} */
const pair = (heading, a, b) => ({ heading, columns: [a, b], ratios: { Ratio: factor(b, a) } });

const AGAINST_DEXIE = { 'Time against Dexie': percent('ours', 'Dexie') };
const AGAINST_NATIVE = { 'Time against native': percent('ours', 'native') };

/**
 * What `--only` selects from, and the tables of each.
 * @type {Record<string, Record<string, Table>>}
 */
export const GROUPS = {
  basics: {
    basics: {
      heading: 'Work',
      columns: ['ours', 'Dexie', 'idb', 'registry', 'native'],
      ratios: {
        'Against the faster peer': (row) => {
          const gain = row.unit === 'ms' && row.figures.ours ? speedUp(row, 'ours') : NaN;
          return Number.isFinite(gain) ? `${gain.toFixed(2)}x` : '';
        },
        'Time against native': (row) => (row.unit === 'ms' ? percent('ours', 'native')(row) : ''),
      },
    },
  },
  planner: {
    planner: {
      heading: 'Query on 50,000 rows',
      columns: ['ours', 'Dexie', 'native', 'unhinted'],
      ratios: {
        ...AGAINST_DEXIE,
        ...AGAINST_NATIVE,
        'Time against 5,000 rows': percent('ours', 'tenth'),
      },
    },
  },
  hooks: { hooks: { heading: 'Work', columns: ['ours', 'native'], ratios: AGAINST_NATIVE } },
  tabs: { tabs: { heading: 'Work', columns: ['ours', 'Dexie', 'native'], ratios: AGAINST_DEXIE } },
  pages: { pages: pair('A page of 50', 'First page', 'At row 40,000') },
  scale: { scale: pair('Work', '5,000 rows', '50,000 rows') },
  computed: {
    computed: {
      heading: 'Work',
      columns: ['Computed', 'Kept by hand'],
      ratios: { 'Time against by hand': percent('Computed', 'Kept by hand') },
    },
    building: pair('In an upgrade', '10,000 rows', '100,000 rows'),
  },
  search: {
    searching: {
      heading: 'The first 25 rows',
      columns: ['ours', 'MiniSearch', 'FlexSearch', 'native'],
    },
    indexing: { heading: 'Writing', columns: ['No index', 'ours', 'FlexSearch'] },
  },
  sync: {
    transfer: {
      heading: '10,000 rows',
      columns: ['ours', 'PouchDB', 'RxDB', 'loop'],
      ratios: { 'Time against the loop': percent('ours', 'loop') },
    },
    edits: {
      heading: 'Work',
      columns: ['No sync', 'Synced', 'Another store'],
      ratios: {
        'Synced against no sync': percent('Synced', 'No sync'),
        'Another store against no sync': percent('Another store', 'No sync'),
      },
    },
    growth: pair('Work', '10,000 rows', '100,000 rows'),
  },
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
 * @param {string} group
 * @param {Measurement[]} measurements
 * @returns {string} a group's results in one browser, as Markdown
 */
export function tables(group, measurements) {
  return Object.entries(GROUPS[group])
    .map(([table, { heading, columns, ratios = {} }]) => {
      const head = [
        heading,
        ...columns.map((each) => LABELS[each] ?? each),
        ...Object.keys(ratios),
      ];
      const rows = summarise(measurements, table).map((row) => [
        row.unit === 'ms' ? row.title : `${row.title} (${row.unit})`,
        ...columns.map((column) => cell(row.figures[column])),
        ...Object.values(ratios).map((show) => show(row)),
      ]);
      return [head, head.map((_, i) => (i ? '--:' : '---')), ...rows]
        .map((cells) => `| ${cells.join(' | ')} |`)
        .join('\n');
    })
    .join('\n\n');
}
