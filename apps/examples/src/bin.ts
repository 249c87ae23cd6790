// npm run example -- NAME [FLAGS]. An example is a program of its own; this only checks the flags and brings servers.
import { ConfigurationError, ParameterTool } from '@millrace/core';
import { EXAMPLES } from './launcher/catalog.js';

function usage(): string {
  const lines = Array.from(EXAMPLES, ([name, { about, stores }]) => {
    return `  ${name.padEnd(24)}${about.padEnd(41)}${stores.map((store) => `--${store}`).join(' ')}`;
  });
  return `Usage: npm run example -- NAME [--local] [FLAGS]

${lines.join('\n')}

Give each store's address, or --local to start servers and see what the example wrote to them.`;
}

async function main(name: string | undefined, args: string[]): Promise<void> {
  if (name === undefined || [name, ...args].some((arg) => arg === '--help' || arg === '-h')) {
    return console.log(usage());
  }
  const example = EXAMPLES.get(name);
  if (!example) throw new ConfigurationError(`There is no example "${name}".\n${usage()}`);

  const given = ParameterTool.fromArgs(args);
  const known = ['local', ...example.stores, ...(example.flags ?? [])];
  const unknown = [...given.toMap().keys()].find((flag) => !known.includes(flag));
  if (unknown) throw new ConfigurationError(`${name} has no flag --${unknown}. It takes --${known.join(', --')}.`);

  process.argv.splice(2, 1);
  const run = (): Promise<unknown> => import(`./${name}.js`);
  if (!given.getBoolean('local', false)) return void (await run());
  const { withLocalServers } = await import('./launcher/local-servers.js');
  const missing = example.stores.filter((store) => !given.has(store));
  await withLocalServers(missing, given.get('table') ?? process.env.EXAMPLE_TABLE, run);
}

await main(process.argv[2], process.argv.slice(3)).catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
