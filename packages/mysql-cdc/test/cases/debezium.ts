import { spawn } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { debeziumJson } from '@millrace/core';
import { buildWithMaven } from '@millrace/flink-runner/internal';
import { serversHome } from '@millrace/testing/servers';
import { expect, it, onTestFinished, vi } from 'vitest';
import { openSource, range, seeded } from '../support.js';

/** Starts Debezium's embedded engine. `changes` fills with what it captures. */
async function startDebezium({ host, port, user, password }, table) {
  const target = await buildWithMaven({
    what: 'Debezium',
    project: fileURLToPath(new URL('../debezium', import.meta.url)),
    args: [`-Dmaven.repo.local=${join(serversHome(), 'm2')}`, 'compile', 'dependency:copy-dependencies'],
    home: join(serversHome(), 'tools'),
    onBuild() {},
  });
  const properties = {
    name: 'oracle',
    'connector.class': 'io.debezium.connector.mysql.MySqlConnector',
    'offset.storage': 'org.apache.kafka.connect.storage.MemoryOffsetBackingStore',
    'schema.history.internal': 'io.debezium.relational.history.MemorySchemaHistory',
    'schema.history.internal.store.only.captured.tables.ddl': true,
    'topic.prefix': 'oracle',
    'database.hostname': host,
    'database.port': port,
    'database.user': user,
    'database.password': password,
    'database.server.id': 77,
    'database.connectionTimeZone': 'UTC',
    'table.include.list': `millrace.${table}`,
    'include.schema.changes': false,
    'decimal.handling.mode': 'string',
    'converter.schemas.enable': false,
    'record.processing.threads': 1,
  };
  const classPath = [join(target, 'classes'), join(target, 'dependency/*')].join(delimiter);
  const args = Object.entries(properties).map((pair) => pair.join('='));
  const java = spawn('java', [
    '-XX:TieredStopAtLevel=1',
    '-XX:+UseSerialGC',
    '-cp',
    classPath,
    'oracle.Capture',
    ...args,
  ]);
  onTestFinished(() => void java.kill('SIGKILL'));
  const [changes, decoder] = [[], debeziumJson().createDecoder()];
  let log = '';
  java.stderr.on('data', (chunk) => {
    log += chunk;
  });
  createInterface(java.stdout).on('line', (line) =>
    changes.push(...decoder.decode(Buffer.from(line), 0, Buffer.byteLength(line))),
  );
  async function until(count) {
    await vi.waitUntil(() => changes.length >= count || java.exitCode !== null, { timeout: 200_000, interval: 50 });
    expect(java.exitCode, log).toBeNull();
  }
  return { changes, until };
}

const COLUMNS = `id INT PRIMARY KEY, big BIGINT, amount DECIMAL(30, 6), ratio DOUBLE, note VARCHAR(40), old VARCHAR(9) CHARACTER SET gbk,
  size ENUM('s', 'm'), day DATE, wall DATETIME(6), instant TIMESTAMP(3) NULL, bytes VARBINARY(9), doc JSON`;

/** Debezium's forms of the values that we give as text or bytes. */
const IN_DEBEZIUM = {
  day: (text) => Date.parse(text) / 86_400_000,
  wall: (text) => Date.parse(`${text.slice(0, 19)}Z`) * 1000 + Number(text.slice(20)),
  bytes: (bytes) => bytes.toString('base64'),
};
/** The same value can be spelt in several ways. */
const COMPARABLE = { instant: Date.parse, doc: JSON.parse };

const converted = (row, converters) =>
  row &&
  Object.fromEntries(
    Object.entries(row).map(([name, value]) => [
      name,
      value !== null && name in converters ? converters[name](value) : value,
    ]),
  );
const comparable =
  (converters) =>
  ({ op, before, after }) => [op, converted(before, converters), converted(after, converters)];

export function debeziumCases(db) {
  it('gives the same changes on a seeded random workload', { timeout: 600_000 }, async () => {
    const table = await db.createTable(COLUMNS);
    const below = seeded(2026);
    const moment = () => new Date(1e12 + below(2e9) * 500).toISOString().slice(0, 23).replace('T', ' ');
    const values = () =>
      [
        `${BigInt(below(2e9) - 1e9) * BigInt(below(2e9)) * 4n}`,
        `${below(2e9) - 1e9}${below(1e9)}.${below(1e6)}`,
        `${below(1e6) / 7}`,
        `'${['é', '😀', "''", '', '\\n'][below(5)]}${below(99)}'`,
        `'页${below(9)}'`,
        `${below(2) + 1}`,
        `'${moment().slice(0, 10)}'`,
        `'${moment()}${below(900) + 100}'`,
        `'${moment()}'`,
        `X'ff${below(90) + 10}00'`,
        `'{"n": ${below(1e6)}, "list": [${below(9) / 4}, null, "页"]}'`,
      ].map((value) => (below(8) === 0 ? 'NULL' : value));
    await db.sql(`INSERT INTO ${table} VALUES ${range(50).map((n) => `(${2 * n}, ${values()})`)}`);

    const debezium = await startDebezium(db.server, table);
    const run = await openSource(db, { table, chunkSize: 16 });
    const ours = await run.catchUp();
    await debezium.until(50);

    const statements = [
      () => `REPLACE INTO ${table} VALUES (${below(100)}, ${values()}), (${below(100)}, ${values()})`,
      () => `UPDATE ${table} SET amount = ${values()[1]}, doc = ${values()[10]} WHERE id MOD 20 = ${below(20)}`,
      () => `UPDATE IGNORE ${table} SET id = ${below(100)} WHERE id = ${below(100)}`,
      () => `DELETE FROM ${table} WHERE id MOD 50 = ${below(50)}`,
    ];
    for (const n of range(150)) {
      if (n === 70) await db.sql('FLUSH BINARY LOGS');
      if (n === 149)
        await db.sql(`ALTER TABLE ${table} ADD added INT DEFAULT 5 AFTER id; UPDATE ${table} SET added = id`);
      else
        await db.sql(
          [
            'BEGIN',
            ...range(1 + below(3)).map(() => statements[below(4)]()),
            below(6) === 0 ? 'ROLLBACK' : 'COMMIT',
          ].join(';'),
        );
    }
    ours.push(...(await run.catchUp()));
    await debezium.until(ours.length);
    expect(ours.length).toBeGreaterThan(400);
    expect(ours.map(comparable({ ...IN_DEBEZIUM, ...COMPARABLE }))).toEqual(
      debezium.changes.map(comparable(COMPARABLE)),
    );
  });
}
