import { expect, it } from 'vitest';
import { continuedAt, DivergenceSearch } from '../src/read/lineage.js';

/** Logs are given as the epoch of each message. */
function agreedEnd(read: number[], leaders: number[]) {
  const starts = read.map((epoch, firstOffset) => ({ epoch, firstOffset }));
  const search = new DivergenceSearch(starts.reduce(continuedAt, { topicId: 'id', epochs: [] }));
  while (search.question !== undefined) {
    const end = leaders.findLastIndex((epoch) => epoch <= search.question) + 1;
    search.answer(leaders[end - 1] ?? search.question, end);
  }
  return Math.min(search.agreedEnd, read.length);
}

it.each([
  ['a longer log', [0, 0, 1], [0, 0, 1, 1, 2], 3],
  ['a cut inside the last epoch', [0, 0, 0, 0], [0, 0, 1, 1, 1], 2],
  ['an epoch that the leader never had', [0, 0, 2, 2], [0, 0, 0, 0, 0, 3], 2],
  ['an epoch that the reader never had, between two of its own', [0, 0, 0, 2], [0, 1, 1, 1, 1, 3], 1],
  ['two elections in turn', [0, 0, 2, 2, 4], [0, 1, 3, 3, 3, 3, 5], 1],
  ['nothing in common', [1, 1], [2, 2, 2], 0],
])('finds where logs diverge, given %s', (_, read, leaders, expected) => {
  expect(agreedEnd(read, leaders)).toBe(expected);
});
