import { describe, expect, it } from 'vitest';
import { replayPattern } from '../src/patterns/replay-pattern.js';
import { readCases } from '../src/read-cases.js';

const FILE = process.env.MILLRACE_PATTERN_VECTORS ?? new URL('../flink/datastream/patterns.jsonl.gz', import.meta.url);
const BATCH = 250;
const scenarios = readCases(FILE).map(({ value }) => value);

describe('patterns give what flink-cep gave', () => {
  it('has enough scenarios', () => expect(scenarios.length).toBeGreaterThanOrEqual(2000));

  const starts = Array.from({ length: Math.ceil(scenarios.length / BATCH) }, (_, i) => i * BATCH);
  it.each(starts)(
    'from scenario %i on',
    async (start) => {
      for (const scenario of scenarios.slice(start, start + BATCH)) {
        const { id, expected, refused, fails } = scenario;
        expect(await replayPattern(scenario)).toEqual(refused ? { id, refused } : { id, outputs: expected, fails });
      }
    },
    60_000,
  );
});
