import { MillraceError } from '@millrace/core';
import { TableEnvironment } from '@millrace/sql';

export type TextRow = (string | null)[];

export type Answer =
  | { readonly columns: { name: string; type: string }[]; readonly rows: TextRow[] }
  | { readonly refusal: MillraceError };

/** Column by column: null first, and then by UTF-16 code unit. */
export function compareRows(a: TextRow, b: TextRow): number {
  const column = a.findIndex((cell, i) => cell !== b[i]);
  if (column < 0) return 0;
  const [x, y] = [a[column], b[column]];
  return x === null || (y !== null && x < y) ? -1 : 1;
}

/** Runs a script whose paths begin at `baseDir`, and applies the whole changelog of its last statement. */
export async function replayScript(script: string, baseDir: string, parallelism = 1): Promise<Answer> {
  const tables = new TableEnvironment({ baseDir, environment: { handleSignals: false, parallelism } });
  tables.set('table.local-time-zone', 'UTC');
  try {
    const result = await tables.executeScript(script);
    const columns = result?.columns ?? [];
    const counts = new Map<string, number>();
    for await (const { kind, row } of result?.changes() ?? []) {
      const text = JSON.stringify(columns.map((column, i) => column.toText(row[i])));
      const count = (counts.get(text) ?? 0) + (kind.startsWith('+') ? 1 : -1);
      if (count < 0) throw new Error(`A row that is not there was taken back: ${text}`);
      counts.set(text, count);
    }
    const rows = [...counts].flatMap(([text, count]) => Array.from({ length: count }, (): TextRow => JSON.parse(text)));
    return { columns: columns.map(({ name, typeText }) => ({ name, type: typeText })), rows: rows.sort(compareRows) };
  } catch (error) {
    if (error instanceof MillraceError) return { refusal: error };
    throw error;
  }
}
