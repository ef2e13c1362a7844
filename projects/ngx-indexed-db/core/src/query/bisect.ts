/** How many leading items of a sorted list are `before` the place that is sought. */
export function bisect<T>(list: readonly T[], before: (item: T) => boolean): number {
  let low = 0;
  for (let high = list.length; low < high;) {
    const middle = (low + high) >> 1;
    if (before(list[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}
