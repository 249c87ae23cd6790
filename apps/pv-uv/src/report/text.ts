/**
 * Text from the input or the command line, made safe for a terminal: control characters, which could move the cursor
 * or reverse a line, are spelt out. In a message, line ends stay and a password in a URL is hidden.
 */
export function printable(text: string, isMessage = false): string {
  const shown = isMessage
    ? text.replace(/(:\/\/[^\s:/@]*:)\S*@/g, '$1***@').replace(/(password=)[^\s&']+/gi, '$1***')
    : text;
  return shown.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (character) =>
    isMessage && character === '\n' ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** With commas between thousands. `toLocaleString` would take 20 ms to load its data. */
export const digits = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export const counted = (count: number, noun: string): string => `${digits(count)} ${noun}${count === 1 ? '' : 's'}`;

export const shorten = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length - 1).toWellFormed()}…` : text;

/** Quoted if need be. A spreadsheet would run a cell that begins like a formula, so such a one gets an apostrophe. */
export function csvCell(text: string): string {
  const inert = /^\s*[=+\-@＝＋－＠]|^[\t\r\n]/.test(text) ? `'${text}` : text;
  return /[",;\r\n\t]|^\s|\s$/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** Lines with aligned columns. `align` has an `l` or an `r` for each. */
export function columns(rows: readonly (readonly string[])[], align: string): string {
  const widths = [...align].map((_, i) => rows.reduce((widest, row) => Math.max(widest, row[i]?.length ?? 0), 0));
  const pad = (cell: string, i: number): string =>
    align[i] === 'r' ? cell.padStart(widths[i]) : cell.padEnd(widths[i]);
  return rows.map((row) => `${row.map(pad).join('  ').trimEnd()}\n`).join('');
}
