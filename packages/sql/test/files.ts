import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { TableEnvironment } from '../src/index.js';

/** A session in a scratch folder that holds `files`. `rows` runs a script, and gives its last result as text. */
export function sessionWith(files = {}, environment = (_dir) => ({})) {
  const dir = mkdtempSync(join(tmpdir(), 'millrace-sql-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(dir, name), text);
  const warnings = [];
  const logger = { info() {}, warn: (message) => warnings.push(message) };
  const tables = new TableEnvironment({
    baseDir: dir,
    environment: { handleSignals: false, logger, ...environment(dir) },
  });
  tables.set('table.local-time-zone', 'UTC');
  const rows = async (script) => {
    const result = await tables.executeScript(script);
    return (await result.finalRows()).map((row) => result.columns.map((column, i) => column.toText(row[i])));
  };
  return { dir, tables, warnings, rows };
}

/** A table over a file, in the format that the file's name ends with. */
export function fileTable(name, columns, path, options = {}) {
  const all = { connector: 'filesystem', path, format: path.split('.').at(-1), ...options };
  return `CREATE TABLE ${name} (${columns}) WITH (${Object.entries(all).map(([key, value]) => `'${key}' = '${value}'`)});\n`;
}
