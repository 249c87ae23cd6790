// Loaded before a command that uses commander, so that the command reads its arguments and then does nothing.
import { createRequire } from 'node:module';

const { Command } = createRequire(process.argv[1])('commander');
const { action, parse } = Command.prototype;

Command.prototype.action = function () {
  return action.call(this, () => process.exit(0));
};

Command.prototype.parse = function (...args) {
  parse.apply(this, args);
  process.exit(0);
};
