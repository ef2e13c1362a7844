// CouchDB's feed. A database has two shards, and a sequence holds a position in each.

/** @typedef {{ id: string, seq: number }} Change */

/**
 * @param {import('../listen.js').Call} call
 * @param {import('./proxy.js').Upstream} upstream
 * @param {string} life A sequence from another life starts the feed from the beginning.
 * @returns {Promise<import('../listen.js').Reply>}
 */
export async function changes({ url, write, signal }, upstream, life) {
  const query = new URLSearchParams(url.search);
  const positions = parse(query.get('since') ?? '0', life);
  if (!positions) {
    return [400, { error: 'bad_request', reason: "Malformed sequence supplied in 'since'." }];
  }
  const limit = Number(query.get('limit') ?? Infinity);
  const longPoll = query.get('feed') === 'longpoll';
  const heartbeat = Number(query.get('heartbeat'));
  for (const name of ['limit', 'feed', 'heartbeat']) query.delete(name);
  // One earlier, to have something to replay.
  query.set('since', String(Math.max(0, Math.min(...positions) - 1)));

  let [status, feed] = await upstream(`_changes?${query}`);
  if (status !== 200) return [status, feed];
  if (!longPoll) return [200, page(feed, positions, limit, life)];

  const opening = '{"results":[';
  write(opening);
  if (!feed.results.some((change) => isNew(change, positions))) {
    const timer = heartbeat ? setInterval(() => write('\n'), heartbeat) : undefined;
    const wait = `_changes?feed=longpoll&since=${feed.last_seq}`;
    const end = heartbeat ? signal : AbortSignal.any([signal, AbortSignal.timeout(60_000)]);
    await upstream(wait, { signal: end }).catch(() => undefined);
    clearInterval(timer);
    [, feed] = await upstream(`_changes?${query}`);
  }
  // It wakes with only a part of what was written.
  return [200, JSON.stringify(page(feed, positions, 1, life)).slice(opening.length)];
}

/**
 * Gives the second shard's changes before the first's, after a replay of one that the caller has had.
 * @param {{ results: Change[], last_seq: number }} feed
 * @param {number[]} since
 * @param {number} limit
 * @param {string} life
 */
function page(feed, since, limit, life) {
  const fresh = feed.results
    .filter((change) => isNew(change, since))
    .sort((a, b) => shardOf(b) - shardOf(a));
  const seen = feed.results.filter((change) => !isNew(change, since));
  const replayed = fresh.length && limit > 1 ? seen.slice(-1) : [];
  const positions = [...since];
  const results = [...replayed, ...fresh].slice(0, limit).map((change) => {
    positions[shardOf(change)] = Math.max(positions[shardOf(change)], change.seq);
    return { ...change, seq: format(positions, life) };
  });
  const pending = replayed.length + fresh.length - results.length;
  const last = pending ? positions : positions.map((each) => Math.max(each, feed.last_seq));
  return { results, last_seq: format(last, life), pending };
}

/** @type {(change: Change) => number} */
const shardOf = ({ id }) => Buffer.from(id).reduce((sum, byte) => sum + byte) % 2;

/** @type {(change: Change, positions: number[]) => boolean} */
const isNew = (change, positions) => change.seq > positions[shardOf(change)];

/** @type {(positions: number[], life: string) => string} */
function format(positions, life) {
  const packed = Buffer.from([life, ...positions].join()).toString('base64url');
  return `${positions[0] + positions[1]}-g1AAAA${packed}`;
}

/** @type {(sequence: string, life: string) => number[] | undefined} */
function parse(sequence, life) {
  if (sequence === '0') return [0, 0];
  const packed = /^\d+-g1AAAA([\w-]+)$/.exec(sequence)?.[1] ?? '';
  const [from, ...positions] = Buffer.from(packed, 'base64url').toString().split(',');
  if (positions.length !== 2) return undefined;
  return from === life ? positions.map(Number) : [0, 0];
}
