// An id is a UUID of version 7, which starts with a time. So the primary key lists to-dos in the
// order of their making, with no index for that.

let lastTime = 0;
let sequence = 0;

/** A new id, which sorts after all that this tab has made. */
export function newId(): string {
  const time = Math.max(Date.now(), lastTime);
  sequence = time === lastTime ? (sequence + 1) % 0x1000 : 0;
  lastTime = time === lastTime && !sequence ? time + 1 : time;
  return uuid(lastTime, sequence, crypto.getRandomValues(new BigUint64Array(1))[0]);
}

/**
 * The id for a to-do from the days when ids were counted up. Its number stands in for the time, which
 * keeps the order. The rest comes from the title: one backup gives the same ids on every device, while
 * the first to-dos of two unrelated lists stay apart. These ids are stored, so this must not change.
 */
export function idOfCounted(number: number, title: string): string {
  // FNV-1a, because the browser's own hashes are asynchronous, and missing on plain HTTP.
  let hash = 0xcbf29ce484222325n;
  for (let i = 0; i < title.length; i++) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(title.charCodeAt(i))) * 0x100000001b3n);
  }
  return uuid(number, 0, hash);
}

function uuid(time: number, sequence: number, rest: bigint): string {
  const variant = 1n << 63n;
  const digits =
    hex(time, 12) + '7' + hex(sequence, 3) + hex(variant | BigInt.asUintN(62, rest), 16);
  return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function hex(value: number | bigint, length: number): string {
  return value.toString(16).padStart(length, '0');
}
