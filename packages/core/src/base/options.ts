import { ConfigurationError, show } from './errors.js';

function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) row[j] = Math.min(row[j], older[j - 2] + 1);
    }
    [older, previous] = [previous, row];
  }
  return previous[b.length];
}

/** The candidate that `word` is most likely a misspelling of. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const typed = word.slice(0, 100).toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const known = candidate.toLowerCase();
    const isPrefix = Math.min(typed.length, known.length) > 3 && (known.startsWith(typed) || typed.startsWith(known));
    const distance = Math.min(editDistance(typed, known), isPrefix ? 2 : Infinity);
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** Refuses an option that `owner` does not have. Values stay out of the message, as one may be a password. */
export function checkOptionNames(owner: string, options: object | undefined, known: readonly string[]): void {
  if (options === undefined) return;
  if (typeof options !== 'object' || options === null) {
    throw new ConfigurationError(`${owner} takes an options object, but got a ${typeof options}.`);
  }
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue;
    const guess = nearest(name, known);
    const hint = guess ? `Did you mean "${guess}"?` : `Its options are: ${known.join(', ')}.`;
    throw new ConfigurationError(`${owner} has no option "${name}". ${hint}`);
  }
}

/** Returns `value` if it is a whole number of at least `min`, and throws a `ConfigurationError` about `what` if not. */
export function checkInteger(what: string, value: number, min = 1): number {
  if (Number.isSafeInteger(value) && value >= min) return value;
  throw new ConfigurationError(`${what} must be a whole number of at least ${min}, but is ${show(value)}.`);
}

/** Returns `value` if it is one of `choices`, and throws a `ConfigurationError` about `what` if not. */
export function checkChoice<C extends string>(what: string, value: C, choices: readonly C[]): C {
  if (choices.includes(value)) return value;
  const guess = typeof value === 'string' ? nearest(value, choices) : undefined;
  const hint = guess ? ` Did you mean '${guess}'?` : '';
  throw new ConfigurationError(`${what} must be one of ${choices.join(', ')}, but is ${show(value)}.${hint}`);
}
