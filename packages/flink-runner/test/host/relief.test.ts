import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Relief } from '../../src/host/relief.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function asked(isSource) {
  const askFlink = vi.fn();
  const relief = new Relief(isSource, askFlink);
  relief.ask();
  return { relief, askFlink, waits: () => relief.backPressure() !== undefined };
}

it('holds a source from the request until its checkpoint is over, not an earlier one', () => {
  const { relief, waits } = asked(true);
  expect(waits()).toBe(true);
  relief.onCut(5);
  relief.onOutcome(4);
  expect(waits()).toBe(true);
  relief.onOutcome(5);
  expect(waits()).toBe(false);
});

it('holds another stage only behind a barrier, and lets the next barrier through', () => {
  const { relief, waits } = asked(false);
  expect(waits()).toBe(false);
  relief.onCut(1);
  expect(waits()).toBe(true);
  relief.makeWay();
  expect(waits()).toBe(false);
});

it('asks again if a checkpoint fails before its barrier has come', () => {
  const { relief, askFlink, waits } = asked(true);
  relief.onOutcome(1);
  expect(askFlink).toHaveBeenCalledTimes(2);
  expect(waits()).toBe(true);
});

it('gives up on word that never comes', async () => {
  const { relief, waits } = asked(false);
  relief.onCut(1);
  const room = relief.backPressure();
  vi.runAllTimers();
  await room;
  expect(waits()).toBe(false);
});
