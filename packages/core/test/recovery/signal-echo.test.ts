import { afterEach, expect, it, onTestFinished, vi } from 'vitest';
import { stopOnSignals } from '../../src/runtime/signals.js';

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

it.each([
  ['under npm, is one Ctrl-C', 'start', 1, []],
  ['under npm but later, exits', 'start', 50, [[130]]],
  ['without npm, exits', undefined, 1, [[130]]],
])('a repeated SIGINT %s', (_name, npmScript, gapMs, exits) => {
  vi.stubEnv('npm_lifecycle_event', npmScript);
  const exit = vi.spyOn(process, 'exit').mockImplementation(() => undefined as never);
  const stop = vi.fn();
  onTestFinished(stopOnSignals(stop, { logger: { info() {}, warn() {} }, reraiseSignal: false }));
  const listener = process.listeners('SIGINT').at(-1);
  const now = vi.spyOn(performance, 'now');
  for (const time of [0, gapMs]) {
    now.mockReturnValue(time);
    listener('SIGINT');
  }
  expect([stop.mock.calls, exit.mock.calls]).toEqual([[['SIGINT']], exits]);
});
