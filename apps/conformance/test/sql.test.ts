import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { SqlError } from '@millrace/sql';
import { describe, expect, it, onTestFinished } from 'vitest';
import { readCases } from '../src/read-cases.js';
import { compareRows, replayScript } from '../src/sql/replay-script.js';
import { ANSWERED, CORRECTED } from './sql-exceptions.js';

const folder = fileURLToPath(new URL('../flink/sql', import.meta.url));

async function check({ id, topic, script, refused, columns, rows }, parallelism) {
  const answer = await replayScript(script, folder, parallelism);
  if (id in ANSWERED) expect(answer.rows).toHaveLength(ANSWERED[id]);
  else if (!refused)
    expect(answer).toEqual({ columns, rows: rows.map(CORRECTED[id] ?? ((row) => row)).sort(compareRows) });
  else if (topic === 'refusals') expect(answer.refusal).toBeInstanceOf(SqlError);
  else expect(answer.refusal).toBeInstanceOf(Error);
}

/** Starting workers takes far longer than a case, so only one in this many runs on them. */
const PARALLEL_STEP = Number(process.env.MILLRACE_SQL_PARALLEL_STEP ?? 36);

describe.each(readdirSync(folder).filter((name) => name.endsWith('cases.jsonl')))('%s', (name) => {
  const cases = readCases(join(folder, name)).map(({ value }) => [value.id, value]);

  it.each(cases)('%s', (_, recorded) => check(recorded, 1));
  it.each(cases.filter((_, i) => i % PARALLEL_STEP === 0))('%s at parallelism 2', (_, recorded) => check(recorded, 2));
});

it('replays scripts from the command line, with paths relative to their file', () => {
  const dir = mkdtempSync(join(tmpdir(), 'replay-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const table = "CREATE TABLE t (n INT) WITH ('connector' = 'filesystem', 'path' = 'n.csv', 'format' = 'csv');";
  const cases = [
    { id: 'sum', script: `${table}\nSELECT SUM(n), MAX(CAST(NULL AS INT)) FROM t;` },
    { id: 'unknown', script: `${table}\nSELECT m FROM t;` },
    { id: 'zero', script: `${table}\nSELECT 1 / (n - 1) FROM t;` },
  ];
  writeFileSync(join(dir, 'n.csv'), '1\n2\n');
  writeFileSync(join(dir, 'cases.jsonl'), cases.map((it) => JSON.stringify(it)).join('\n'));
  const replay = fileURLToPath(new URL('../dist/replay.js', import.meta.url));
  expect(execFileSync(process.execPath, [replay, join(dir, 'cases.jsonl')], { encoding: 'utf8' })).toBe(
    '{"id":"sum","rows":[["3",null]]}\n{"id":"unknown","refused":true}\n{"id":"zero","refused":true}\n',
  );
}, 30_000);
