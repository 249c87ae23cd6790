import type { FormatContext } from '../connector/format-factory.js';
import { isNumeric, isTemporal } from '../types/sql-type.js';
import { type Dialect, splitCells } from './csv-dialect.js';

const COMMON_DELIMITERS = [',', ';', '\t', '|'];

function cellsOrNone(row: string, dialect: Dialect): string[] {
  try {
    return splitCells(row, dialect);
  } catch {
    return [];
  }
}

/** Whether the cells are the columns' names, or are words wherever numbers and times belong. */
function isHeader(cells: readonly string[], { columns }: FormatContext, { nullText }: Dialect): boolean {
  if (cells.length !== columns.length) return false;
  if (cells.every((cell, i) => cell.trim().toLowerCase() === columns[i].name.toLowerCase())) return true;
  const typed = cells.filter((_, i) => isNumeric(columns[i].type) || isTemporal(columns[i].type));
  const isWord = (cell: string): boolean => /^\s*\p{L}/u.test(cell) && !/^\s*(?:NaN|Infinity|null)\s*$/i.test(cell);
  return typed.length > 0 && typed.every((cell) => isWord(cell) && cell !== nullText);
}

/** The option that would make sense of a row, as a sentence, if the row shows one. */
export function adviceFor(row: string, isFirst: boolean, context: FormatContext, dialect: Dialect): string | undefined {
  const { columns, optionName } = context;
  const cells = cellsOrNone(row, dialect);
  if (cells.length < columns.length && !dialect.hasComments && row.startsWith('#')) {
    return `The line looks like a comment. Set '${optionName('allow-comments')}' = 'true'.`;
  }
  if (cells.length < columns.length) {
    const delimiter = COMMON_DELIMITERS.find(
      (it) => cellsOrNone(row, { ...dialect, delimiter: it }).length === columns.length,
    );
    const shown = delimiter?.replace('\t', '\\t');
    return (
      shown && `The cells seem to be separated by '${shown}'. Set '${optionName('field-delimiter')}' = '${shown}'.`
    );
  }
  if (!isFirst || dialect.hasHeader || !isHeader(cells, context, dialect)) return undefined;
  return `The first line looks like a header. Set '${optionName('ignore-first-line')}' = 'true'.`;
}
