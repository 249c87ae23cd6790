// Loaded before a command that uses commander, so that it prints what it takes as JSON, and does nothing else.
import { writeSync } from 'node:fs';
import { createRequire } from 'node:module';

const { Command } = createRequire(process.argv[1])('commander');

function describe(command, path, surface) {
  const name = [...path, command.name()].join(' ');
  const offers = [];
  const requires = [];
  for (const option of command.options) {
    for (const flag of [option.long, option.short].filter(Boolean)) {
      if (!option.required) offers.push(flag);
      if (option.required || option.optional) offers.push(`${flag} VALUE`);
    }
    if (option.envVar) offers.push(`${option.long} from $${option.envVar}`);
    if (option.mandatory) requires.push(option.long);
    if (option.argChoices) requires.push(`${option.long} from a list`);
    offers.push(...(option.argChoices ?? []).map((choice) => `${option.long} ${choice}`));
  }
  for (const [index, { required, variadic }] of command.registeredArguments.entries()) {
    offers.push(`argument ${index + 1}`, ...(variadic ? ['further arguments'] : []));
    if (required) requires.push(`argument ${index + 1}`);
  }
  surface[`command ${name}`] = { offers, requires };
  for (const child of command.commands) describe(child, [name], surface);
  return surface;
}

function print() {
  writeSync(1, JSON.stringify(describe(this, [], {})));
  process.exit(0);
}

Object.assign(Command.prototype, { parse: print, parseAsync: print });
