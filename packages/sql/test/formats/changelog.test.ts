import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { TableEnvironment } from '../../src/index.js';
import { changelog } from '../queries/tables.js';

function setUp(format, columns, lines?) {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-changelog-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  if (lines) writeFileSync(join(folder, 'changes'), lines.map((line) => JSON.stringify(line)).join('\n'));
  const tables = new TableEnvironment({ environment: { handleSignals: false } });
  tables.executeSql(
    `CREATE TABLE t (${columns}) WITH ('connector' = 'filesystem', 'path' = '${folder}', 'format' = '${format}')`,
  );
  return {
    tables,
    written: () => readdirSync(folder).flatMap((name) => readFileSync(join(folder, name), 'utf8').trim().split('\n')),
  };
}

describe.each([
  [
    'debezium-json',
    '{"before":null,"after":{"k":"a","n":1},"op":"c"}',
    '{"before":{"k":"a","n":1},"after":null,"op":"d"}',
  ],
  ['canal-json', '{"data":[{"k":"a","n":1}],"type":"INSERT"}', '{"data":[{"k":"a","n":1}],"type":"DELETE"}'],
  ['maxwell-json', '{"data":{"k":"a","n":1},"type":"insert"}', '{"data":{"k":"a","n":1},"type":"delete"}'],
  [
    'ogg-json',
    '{"before":null,"after":{"k":"a","n":1},"op_type":"I"}',
    '{"before":{"k":"a","n":1},"after":null,"op_type":"D"}',
  ],
])('%s', (format, insert, remove) => {
  it('writes an update as a delete and an insert, and reads the table back', async () => {
    const { tables, written } = setUp(format, 'k STRING, n BIGINT');
    await tables.executeScript(
      "INSERT INTO t SELECT k, COUNT(*) FROM (VALUES ('a'), ('a'), ('b')) AS v (k) GROUP BY k",
    );
    expect(written().slice(0, 2)).toEqual([insert, remove]);
    expect(await tables.executeSql('SELECT * FROM t ORDER BY k LIMIT 9').rows()).toEqual([
      { k: 'a', n: 2 },
      { k: 'b', n: 1 },
    ]);
  });
});

const UPDATES = [
  { op: 'c', after: { id: 1, v: 5 } },
  { op: 'u', before: { id: 1, v: 5 }, after: { id: 1, v: 6 } },
  { op: 'u', before: { id: 1, v: 6 }, after: { id: 2, v: 6 } },
];

it('makes a delete and an insert of an update of the primary key, even if the query leaves the key out', async () => {
  const { tables } = setUp('debezium-json', 'id INT, v INT, PRIMARY KEY (id) NOT ENFORCED', UPDATES);
  expect(await changelog(tables.executeSql('SELECT v FROM t'))).toEqual(['+I 5', '-U 5', '+U 6', '-D 6', '+I 6']);
});

it('needs a primary key to drop repeated changes', () => {
  const { tables } = setUp('debezium-json', 'id INT, v INT', UPDATES);
  tables.set('table.exec.source.cdc-events-duplicate', 'true');
  expect(() => tables.executeSql('SELECT v FROM t')).toThrow('t needs a PRIMARY KEY');
});

it('names the line of a message that is no change', async () => {
  const { tables } = setUp('debezium-json', 'id INT, v INT', [UPDATES[0], { id: 1 }]);
  await expect(tables.executeSql('SELECT v FROM t').rows()).rejects.toThrow(
    /changes:2: The change message has no "op"/,
  );
});
