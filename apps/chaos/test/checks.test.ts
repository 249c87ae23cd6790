import { expect, it } from 'vitest';
import { differences, expectedTally, stepsBackwards } from '../src/driver/clicks.js';
import { planClusterFaults } from '../src/driver/cluster-faults.js';
import { planFaults } from '../src/driver/faults.js';
import { Random } from '../src/driver/random.js';

const tally = (entries) => new Map(Object.entries(entries));
const plan = (count, restarts, seed) => planFaults(count, restarts, new Random(seed, 'plan')).map(({ name }) => name);

it('counts views and visitors by window and page', () => {
  const clicks = [0, 59_999, 60_000].map((timestamp, id) => ({ id, userId: 7, page: '/', timestamp }));
  const totals = { '0|/|pv': 2, '0|/|uv': 1, '60000|/|pv': 1, '60000|/|uv': 1 };
  expect(expectedTally(clicks, 'redis', 'totals')).toEqual(tally(totals));
});

it('finds what is lost, repeated or made up', () => {
  expect(differences(tally({ a: 1, b: 1, c: 1 }), tally({ b: 2, c: 1, d: 1 }))).toEqual([
    'a is missing instead of 1',
    'b is 2 instead of 1',
    'd is 1 instead of missing',
  ]);
});

it('finds a total that fell or vanished', () => {
  expect(stepsBackwards(tally({ a: 2, b: 2, c: 2 }), tally({ a: 1, c: 3, d: 1 }))).toEqual([
    'a went from 2 to 1',
    'b went from 2 to missing',
  ]);
});

it('plans by seed, with every kind of fault in a short run, and two restarts of each server in a full one', () => {
  expect(plan(200, true, 1)).toEqual(plan(200, true, 1));
  expect(plan(200, true, 1)).not.toEqual(plan(200, true, 2));
  expect(new Set(plan(17, false, 1))).toEqual(new Set(plan(200, false, 1)));
  expect(plan(200, true, 1).filter((name) => name.startsWith('kill and restart'))).toHaveLength(8);
});

it('rescales a job on Flink in order, between equal shares of the faults', () => {
  const names = planClusterFaults(30, true, [1, 3, 2], new Random(1, 'plan')).map(({ name }) => name);
  const rescales = names.flatMap((name, at) => (name.startsWith('rescale') ? `${at} ${name}` : []));
  expect(rescales).toEqual(['10 rescale to 3 through a savepoint', '21 rescale to 2 through a savepoint']);
  expect(names).toContain('kill a task manager');
});

it('kills leaders only with three brokers, and then restarts no lone Kafka', () => {
  const names = planFaults(200, true, new Random(1, 'plan'), 3).map(({ name }) => name);
  expect(names.filter((name) => name.includes('Kafka leader'))).toHaveLength(12);
  expect(names).not.toContain('kill and restart kafka');
  expect(plan(200, true, 1).filter((name) => name.includes('Kafka leader'))).toEqual([]);
});
