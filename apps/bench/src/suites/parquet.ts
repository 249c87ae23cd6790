import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { jobPath, node, peerPath } from '../frame/paths.js';
import type { Command, Contender, Suite } from '../frame/suite.js';
import { CLICKS, clicksFile } from '../inputs/clicks.js';

const ROWS = 2_000_000;
const COLUMNS = "{ userId: 'VARCHAR', timestamp: 'BIGINT', action: 'VARCHAR', page: 'VARCHAR', referrer: 'VARCHAR' }";

const duckdb = (statement: string): Command => node(peerPath('duckdb/main.mjs'), statement);
const quoted = (path: string): string => `'${path.replaceAll("'", "''")}'`;
const filesIn = (folder: string): string => `read_parquet(${quoted(join(folder, '*.parquet'))})`;

async function linesOf([program, ...args]: Command): Promise<string[]> {
  return (await promisify(execFile)(program, args)).stdout.trim().split('\n');
}

export default {
  description: 'Writing JSON clicks as Parquet, and reading them back, beside DuckDB on one thread',
  async prepare({ scaled, defer }) {
    const rows = scaled(ROWS);
    const input = await clicksFile(rows, scaled(CLICKS.visitors));
    const scratch = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
    defer(() => rmSync(scratch, { recursive: true }));
    const [written, given] = [join(scratch, 'written'), join(scratch, 'given')];
    const copyTo = (folder: string): Command =>
      duckdb(`COPY (FROM read_ndjson(${quoted(input)}, columns = ${COLUMNS})) TO ${quoted(join(folder, 'a.parquet'))}`);
    mkdirSync(given);
    await linesOf(copyTo(given));

    const writer = (name: string, command: Command): Contender => ({
      name,
      command() {
        rmSync(written, { recursive: true, force: true });
        mkdirSync(written);
        return command;
      },
      output: () =>
        linesOf(
          duckdb(`SELECT count(*), sum(hash(userId, timestamp, action, page, referrer)) FROM ${filesIn(written)}`),
        ),
    });
    const digest = 'sum(timestamp % 1000000 + length(userId) + length(action) + length(page) + length(referrer))';
    const targets = [{ contender: 'millrace', figure: 'cpuSeconds', peer: 'duckdb' }];
    return [
      {
        title: `Writing Parquet: ${rows.toLocaleString('en')} JSON clicks, with Snappy`,
        contenders: [
          writer('millrace', node(jobPath('parquet'), 'write', input, written)),
          writer('duckdb', copyTo(written)),
        ],
        targets,
      },
      {
        title: `Reading Parquet: ${rows.toLocaleString('en')} clicks, every column`,
        contenders: [
          { name: 'millrace', command: node(jobPath('parquet'), 'read', given) },
          { name: 'duckdb', command: duckdb(`SELECT count(*), ${digest} FROM ${filesIn(given)}`) },
        ],
        targets,
      },
    ];
  },
} satisfies Suite;
