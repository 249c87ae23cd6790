import { expect, it } from 'vitest';
import { runChaos } from '../src/driver/chaos-run.js';

it('every store ends exact after a fault of each kind, rescaling between them (F14, F18, F24)', {
  timeout: 600_000,
}, async () => {
  const { problems, clicks, looks, rescales } = await runChaos({
    seed: 1,
    faults: 17,
    parallelism: [1, 2, 3],
    shared: true,
  });
  expect(problems).toEqual({});
  expect(clicks).toBeGreaterThan(1000);
  expect(rescales).toBeGreaterThan(4);
  expect(looks).toBeGreaterThan(14);
});
