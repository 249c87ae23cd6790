import { parse } from 'shell-quote';

const SEPARATORS = ['|', '&&', '||', ';', '&'];

/** The simple commands of a script, each a list of words, without comments, redirections or variables' settings. */
export function commandsOf(script) {
  return script
    .replaceAll('\\\n', ' ')
    .split('\n')
    .flatMap(commandsOfLine)
    .map((words) => words.slice(words.findIndex((word) => !/^[A-Z_]+=/.test(word))))
    .filter((words) => words.length > 0);
}

function commandsOfLine(line) {
  const commands = [[]];
  let isRedirected = false;
  for (const entry of parse(line, (name) => `$${name}`)) {
    if (entry.comment !== undefined) break;
    const word = entry.op === 'glob' ? entry.pattern : entry;
    if (SEPARATORS.includes(entry.op)) commands.push([]);
    else if (typeof word === 'string' && !isRedirected) commands.at(-1).push(word);
    isRedirected = /^[<>]/.test(entry.op);
  }
  return commands;
}
