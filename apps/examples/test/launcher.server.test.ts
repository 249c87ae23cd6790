import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { EXAMPLES } from '../src/launcher/catalog.js';
import { runExample } from './run-example.js';

it('starts a server with --local, and shows what the example wrote', async () => {
  const { stdout } = await runExample('redis/join', { local: true });
  expect(stdout).toBe(
    'In redis:\n  paid:1 item = kettle\n  paid:1 cents = 2450\n  paid:3 item = rug\n  paid:3 cents = 8900\n',
  );
});

it.for([
  ['redis/join', {}, 'This example needs --redis ADDRESS or EXAMPLE_REDIS.'],
  ['redis/join', { reddis: 'x' }, 'redis/join has no flag --reddis. It takes --local, --redis.'],
  ['join', {}, 'There is no example "join".'],
])('refuses %s with %o', async ([name, flags, message]) => {
  await expect(runExample(name, flags)).rejects.toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
});

it('lists every example in its help and in the README', async () => {
  const { stdout } = await runExample('--help');
  const readme = readFileSync(new URL('../README.md', import.meta.url), 'utf8');
  for (const name of EXAMPLES.keys()) {
    expect(stdout).toContain(` ${name} `);
    expect(readme).toContain(`[\`${name}\`](src/${name}.ts)`);
  }
});
