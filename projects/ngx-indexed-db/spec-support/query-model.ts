import { Step } from './arbitraries';

// The model shares no code with the library: the order of keys comes from the browser.
export const cmp = (a, b) => indexedDB.cmp(a, b);

function isKey(value) {
  try {
    return cmp(value, value) === 0;
  } catch {
    return false;
  }
}

function indexKeys(value, index) {
  const keys = {
    id: [value.id],
    age: [value.age],
    pair: [[value.a, value.b]],
    tags: Array.isArray(value.tags) ? value.tags : [value.tags],
  };
  return keys[index].filter(isKey);
}

const TESTS = {
  $eq: (key, a) => cmp(key, a) === 0,
  $lt: (key, a) => cmp(key, a) < 0,
  $lte: (key, a) => cmp(key, a) <= 0,
  $gt: (key, a) => cmp(key, a) > 0,
  $gte: (key, a) => cmp(key, a) >= 0,
  $between: (key, a, b, openA, openB) => cmp(key, a) >= +openA && cmp(b, key) >= +openB,
  $in: (key, keys) => keys.some((a) => cmp(key, a) === 0),
  $ne: (key, a) => cmp(key, a) !== 0,
  $notIn: (key, keys) => keys.every((a) => cmp(key, a) !== 0),
  $startsWith: (key, prefix) =>
    typeof prefix === 'string'
      ? typeof key === 'string' && key.startsWith(prefix)
      : Array.isArray(key) && cmp(key.slice(0, prefix.length), prefix) === 0,
};

function compareBy(steps: Step[], a, b) {
  const rank = (value) => (value === false ? 0 : value === true ? 1 : isKey(value) ? 2 : 3);
  for (const [, field, direction] of steps.filter(([method]) => method === '$orderBy')) {
    const [left, right] = [rank(a[field]), rank(b[field])];
    if (left === 3 || right === 3) {
      if (left !== right) return left - right;
      continue;
    }
    const order = left - right || (left === 2 ? cmp(a[field], b[field]) : 0);
    if (order) return direction === 'desc' ? -order : order;
  }
  return 0;
}

/** What `countByKey` gives: the model's answer for each key by itself. */
export function modelByKey(rows: any[], steps: Step[]) {
  const argument = (method) => steps.find((step) => step[0] === method)?.[1];
  const conditions = steps.filter(([method]) => !/asc|desc|offset|limit|orderBy/.test(method));
  const counts = rows
    .flatMap((value) => indexKeys(value, argument('$index') ?? 'id'))
    .sort(cmp)
    .filter((key, i, all) => !i || cmp(key, all[i - 1]))
    .map((key) => ({ key, count: model(rows, [...conditions, ['$eq', key]]).length }))
    .filter(({ count }) => count);
  if (argument('$desc') !== undefined) counts.reverse();
  return counts.slice(argument('$offset') ?? 0).slice(0, argument('$limit'));
}

export function model(rows: any[], steps: Step[]) {
  const argument = (method) => steps.find((step) => step[0] === method)?.[1];
  const distinct = (entries, field) =>
    entries.filter(
      (entry, i) => entries.findIndex((other) => !cmp(other[field], entry[field])) === i,
    );
  let entries = rows
    .flatMap((value) =>
      indexKeys(value, argument('$index') ?? 'id').map((key) => ({
        key,
        primaryKey: value.id,
        value,
      })),
    )
    .filter(({ key }) => steps.every(([method, ...args]) => TESTS[method]?.(key, ...args) ?? true))
    .sort((a, b) => cmp(a.key, b.key) || cmp(a.primaryKey, b.primaryKey));
  if (argument('$asc') || argument('$desc')) entries = distinct(entries, 'key');
  if (argument('$desc') !== undefined) entries.reverse();
  entries = entries.filter(
    ({ value }) =>
      value.n !== argument('$filter') &&
      steps.every(([method, inner]) => {
        const branches = { $and: [inner], $or: inner }[method];
        return branches?.some((branch) => model([value], branch).length) ?? true;
      }),
  );
  return distinct(entries, 'primaryKey')
    .sort((a, b) => compareBy(steps, a.value, b.value))
    .slice(argument('$offset') ?? 0)
    .slice(0, argument('$limit'));
}

/** A form that `fc.stringify` shows in full. */
export function normal(value) {
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (Array.isArray(value)) return value.map(normal);
  if (!value || typeof value !== 'object' || value instanceof Date) return value;
  return Object.entries(value).map(([name, field]) => [name, normal(field)]);
}
