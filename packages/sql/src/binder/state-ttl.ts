import { localName } from '../catalog/catalog.js';
import { OptionReader } from '../connector/table-options.js';
import type { Select, TableReference } from '../syntax/ast.js';
import { didYouMean, invalid } from '../syntax/sql-error.js';

/** The time to live that a STATE_TTL hint gives the rows of an input, if any. */
export type TtlOf = (input: TableReference | undefined) => number | undefined;

function nameOf(input: TableReference | undefined): string | undefined {
  if (!input || input.kind === 'join') return undefined;
  return input.alias?.name.text ?? (input.kind === 'table' ? localName(input.name) : undefined);
}

function namesIn(input: TableReference | undefined): string[] {
  return input?.kind === 'join' ? [input.left, input.right].flatMap(namesIn) : [nameOf(input) ?? []].flat();
}

export function bindStateTtl({ hints, from }: Select): TtlOf {
  const names = namesIn(from);
  const ttls = new Map<string | undefined, number | undefined>();
  for (const { options, at } of hints.filter(({ name }) => name === 'STATE_TTL')) {
    if (options.length === 0) throw invalid("STATE_TTL takes pairs, as in STATE_TTL('orders' = '1d').", at);
    for (const option of options) {
      const { key } = option;
      if (!names.includes(key)) {
        throw invalid(`STATE_TTL names ${key}, but no table in FROM goes by that name.${didYouMean(key, names)}`, at);
      }
      if (!ttls.has(key)) ttls.set(key, new OptionReader(new Map([[key, option]])).duration(key));
    }
  }
  return (input) => ttls.get(nameOf(input));
}
