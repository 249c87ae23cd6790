import type { TableOptions } from '../connector/table-options.js';
import { SqlValueError } from '../types/value.js';

export interface Dialect {
  readonly delimiter: string;
  readonly quote: string | false;
  /** Takes the meaning from the character after it, inside quotes and outside. */
  readonly escape: string | undefined;
  /** Between the elements of an ARRAY or a ROW. */
  readonly separator: string;
  readonly nullText: string | undefined;
  /** Whether a line that begins with `#` is skipped. */
  readonly hasComments: boolean;
  /** Whether the first line of each file is skipped. */
  readonly hasHeader: boolean;
}

const ESCAPED: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', 0: '\0' };

function characterOf(options: TableOptions, key: string): string | undefined {
  const text = options
    .get(key)
    ?.replace(/^\\t$/, '\t')
    .replace(/^\\u([\da-f]{4})$/i, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  if (text === undefined || /^[^\n\r\x80-\uffff]$/.test(text)) return text;
  throw options.error(key, `The CSV option ${key} must be one ASCII character.`);
}

export function dialectOf(options: TableOptions): Dialect {
  const quote = !options.boolean('disable-quote-character') && (characterOf(options, 'quote-character') ?? '"');
  const escaper = characterOf(options, 'escape-character');
  return {
    delimiter: characterOf(options, 'field-delimiter') ?? ',',
    quote,
    // A quote escapes a quote in any case.
    escape: escaper === quote ? undefined : escaper,
    separator: options.get('array-element-delimiter') ?? ';',
    nullText: options.get('null-literal'),
    hasComments: options.boolean('allow-comments') ?? false,
    hasHeader: options.boolean('ignore-first-line') ?? false,
  };
}

/** The cells of one row. Core's decoder is far faster, and this serves the rows that it cannot read. */
export function splitCells(row: string, dialect: Dialect): string[] {
  const { delimiter, quote } = dialect;
  const cells: string[] = [];
  let cell = '';
  let cellStart = 0;
  let isQuoted = false;
  for (let at = 0; at < row.length; at++) {
    const character = row[at];
    if (character === dialect.escape && at + 1 < row.length) {
      at++;
      cell += ESCAPED[row[at]] ?? row[at];
    } else if (character === quote && isQuoted && row[at + 1] === quote) cell += row[at++];
    else if (character === quote && (isQuoted || at === cellStart)) isQuoted = !isQuoted;
    else if (character !== delimiter || isQuoted) cell += character;
    else {
      cells.push(cell);
      cell = '';
      cellStart = at + 1;
    }
  }
  if (isQuoted) throw new SqlValueError('A cell opens a quote and does not close it.');
  return [...cells, cell];
}

/** Gives what writes the cells of a row so that `splitCells` reads them back. */
export function cellJoiner(dialect: Dialect): (cells: readonly string[]) => string {
  const { delimiter, quote, escape: escaper, hasComments } = dialect;
  const needsQuotes = (text: string): boolean =>
    text.includes(delimiter) || /[\r\n]/.test(text) || (hasComments && text.trimStart().startsWith('#'));
  const write = (cell: string): string => {
    const text = escaper ? cell.split(escaper).join(escaper + escaper) : cell;
    if (quote)
      return needsQuotes(text) || text.includes(quote) ? quote + text.split(quote).join(quote + quote) + quote : text;
    if (!escaper || !needsQuotes(text)) return text;
    const spellings: Record<string, string> = { '\n': 'n', '\r': 'r', '#': '#', [delimiter]: delimiter };
    return Array.from(text, (character) => (character in spellings ? escaper + spellings[character] : character)).join(
      '',
    );
  };
  // A blank line is no row, so a row of one empty cell needs its quotes.
  const emptyRow = quote ? quote + quote : '';
  return (cells) => cells.map(write).join(delimiter) || emptyRow;
}
