import type { WindowTotals } from './api.js';
import { HttpError } from './http-error.js';

const HIGHEST_LIMIT = 1_000_000;

export function limitOf(query: URLSearchParams, usual: number): number {
  const text = query.get('limit');
  if (text === null) return usual;
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= HIGHEST_LIMIT) return Number(text);
  throw new HttpError(400, `"limit" takes a whole number from 1 to ${HIGHEST_LIMIT}.`);
}

/** The first choice is the default. */
export function choiceOf<const C extends string>(query: URLSearchParams, name: string, choices: readonly C[]): C {
  const choice = choices.find((it) => it === (query.get(name) ?? choices[0]));
  if (choice !== undefined) return choice;
  throw new HttpError(400, `"${name}" takes ${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}.`);
}

function dateOf(query: URLSearchParams, name: string): string | undefined {
  const text = query.get(name) || undefined;
  const time = Date.parse(text ?? '');
  if (text === undefined || (!Number.isNaN(time) && new Date(time).toISOString().slice(0, 10) === text)) return text;
  throw new HttpError(400, `"${name}" takes a date, such as 2024-03-01.`);
}

/** The windows that begin from the date `from` to the date `to`, both included, in the job's zone. */
export function inRange(windows: readonly WindowTotals[], query: URLSearchParams): WindowTotals[] {
  const from = dateOf(query, 'from') ?? '0000';
  const to = dateOf(query, 'to') ?? '9999-12-31';
  if (from > to) throw new HttpError(400, 'The range ends before it begins.');
  return windows.filter(({ window }) => window.slice(0, 10) >= from && window.slice(0, 10) <= to);
}
