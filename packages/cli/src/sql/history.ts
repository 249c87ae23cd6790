const MAX_STATEMENTS = 1000;
const PIECE = /'(?:[^']|'')*'|`(?:[^`]|``)*`|\/\*.*?\*\/|(?:\s|(?:--|\/\/)[^\n]*)+/gs;

/** Text with a line break in it, written without one. */
const escapedText = (text: string): string => `U&${text.replaceAll('\\', '\\\\').replaceAll('\n', '\\000A')}`;

/** A statement on one line, for a line editor. Comments to the end of a line go, as they would swallow the rest. */
export function onOneLine(statement: string): string {
  const flatten = (piece: string): string => {
    if (piece.startsWith("'")) return piece.includes('\n') ? escapedText(piece) : piece;
    return /^(?:`|\/\*)/.test(piece) ? piece.replaceAll('\n', ' ') : ' ';
  };
  return statement.replace(PIECE, flatten).trim();
}

/** Whole statements, newest first. It is never saved, as statements hold passwords. */
export class History {
  readonly #statements: string[] = [];

  /** A copy, which the line editor may add its lines to. */
  get entries(): string[] {
    return [...this.#statements];
  }

  add(statement: string): void {
    const line = onOneLine(statement);
    if (line !== this.#statements[0]) this.#statements.unshift(line);
    this.#statements.splice(MAX_STATEMENTS);
  }
}
