import { expect, it } from 'vitest';
import { runExample } from './run-example.js';

it.each([
  ['login-failure', ['ann failed at seconds 1, 3, 4']],
  ['order-timeout', ['order 1 was paid at minute 7', 'order 2 timed out at minute 16']],
])(
  'patterns/%s prints its findings',
  async (name, lines) => {
    const { stdout } = await runExample(`patterns/${name}`);
    expect(stdout.trim().split('\n').sort()).toEqual(lines);
  },
  60_000,
);
