// A right client never meets most of the proxy's traps, so this checks that they are set.
import { expect } from '@playwright/test';
import { test } from './sync-fixtures.js';
import { Couch, withLogin } from './sync-servers.js';

const as = ({ url }, { name }, ...login) => new Couch(withLogin(url, ...login), name);

test('the imitation of Apache CouchDB refuses and changes what CouchDB does', async ({
  apache,
  couch,
}) => {
  const ada = as(apache, couch, 'ada');
  for (const doc of [{ _id: '\ud800' }, { '\ud800': 1 }, { text: '\ud800' }, { _rev: null }]) {
    await expect(ada.write([{ _id: 'sound' }, doc])).rejects.toThrow('gave 400');
  }
  await expect(ada.drop()).rejects.toThrow('gave 401');

  const [{ rev }] = await ada.write([{ _id: 'gone' }]);
  const [tombstone] = await ada.write([{ _id: 'gone', _rev: rev, _deleted: true }]);
  const results = await ada.write([
    { _id: 'tiny', n: 1e-310 },
    { _id: 'tiny' },
    { _id: 'gone', _rev: tombstone.rev },
    { _id: 'unknown', _rev: rev },
  ]);
  expect(results.map(({ error }) => error)).toEqual([undefined, ...Array(3).fill('conflict')]);
  expect(await couch.documents()).toMatchObject([{ _id: 'tiny', n: 0 }]);

  for (let i = 0; i < 5; i++) {
    await expect(as(apache, couch, 'ada', 'wrong').get('tiny')).rejects.toThrow('gave 401');
  }
  await expect(ada.get('tiny')).rejects.toThrow('gave 403');
});

test("the imitation's feed is out of order, replays, and opens a long poll at once", async ({
  apache,
  couch,
}) => {
  const feed = (query) => as(apache, couch, 'ada').call('GET', `_changes?${query}`);
  const ids = ({ results }) => results.map(({ id }) => id).join('');
  for (const since of ['', '2']) await expect(feed(`since=${since}`)).rejects.toThrow('gave 400');

  for (const _id of 'abc') await couch.write([{ _id }]);
  const first = await feed('since=0');
  expect(ids(first)).toBe('acb');

  apache.logins.open = true;
  const poll = await fetch(`${couch.url}/_changes?feed=longpoll&since=${first.last_seq}`);
  await couch.write([{ _id: 'd' }, { _id: 'f' }]);
  expect(ids(await poll.json())).toBe('d');
  expect(ids(await feed(`since=${first.last_seq}`))).toBe('cdf');
});
