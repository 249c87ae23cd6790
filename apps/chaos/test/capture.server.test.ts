import { expect, it } from 'vitest';
import { runCaptureChaos } from '../src/capture/capture-run.js';

it('ends with targets that equal the captured tables, after kills during the snapshot', {
  timeout: 600_000,
}, async () => {
  const { rows, faultsInSnapshot, problems } = await runCaptureChaos({ seed: 1, faults: 5 });
  expect(problems).toEqual([]);
  expect(rows).toBeGreaterThan(100);
  expect(faultsInSnapshot).toBeGreaterThan(0);
});
