import { readdirSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { startServer } from '@millrace/testing/servers';
import { mavenPeer } from '../frame/cache.js';
import { jobPath, node } from '../frame/paths.js';
import type { Comparison, Contender, Suite } from '../frame/suite.js';

const ROWS = 1_000_000;
const ROWS_PER_STATEMENT = 1000;
const SINGLE_UPDATES = 50_000;

/** Flink CDC replaces some of Debezium's classes, so its own jars must come first. */
async function flinkClassPath(): Promise<string> {
  const classPath = await mavenPeer('mysql-cdc');
  const folder = dirname(classPath.split(delimiter)[1]);
  const own = readdirSync(folder).filter((jar) => /^flink-connector-(?:mysql-cdc|debezium)/.test(jar));
  return [
    ...own
      .sort()
      .reverse()
      .map((jar) => join(folder, jar)),
    classPath,
  ].join(delimiter);
}

export default {
  description: 'Change capture from MySQL, its snapshot and its binlog, beside Flink CDC',
  async prepare({ scaled, defer }) {
    const statements = scaled(ROWS / ROWS_PER_STATEMENT);
    const rows = statements * ROWS_PER_STATEMENT;
    const updates = scaled(SINGLE_UPDATES);
    const mysql = await startServer('mysql-8.4', { private: true });
    defer(() => mysql.close());
    const endOfLog = async (): Promise<string[]> =>
      (await mysql.query('SHOW BINARY LOG STATUS'))[0].slice(0, 2).map(String);

    await mysql.query(`
      SET GLOBAL innodb_flush_log_at_trx_commit = 0, GLOBAL sync_binlog = 0, GLOBAL time_zone = '+00:00';
      CREATE TABLE orders (id BIGINT PRIMARY KEY, customer INT, amount DECIMAL(12, 2), note VARCHAR(60), placed DATETIME(3));
      CREATE TABLE numbers (n INT PRIMARY KEY);
      INSERT INTO numbers VALUES ${Array.from({ length: ROWS_PER_STATEMENT }, (_, n) => `(${n})`)}`);
    const beforeInserts = await endOfLog();
    const insert = (first: number): string =>
      `INSERT INTO orders SELECT n + ${first}, n * 7919 MOD 50000, (n + ${first}) * 0.37, CONCAT('order number ', n + ${first}),
       TIMESTAMP '2024-01-01 00:00:00' + INTERVAL (n + ${first}) * 37000 MICROSECOND FROM numbers;`;
    await mysql.query(Array.from({ length: statements }, (_, i) => insert(i * ROWS_PER_STATEMENT)).join('\n'));
    const beforeUpdates = await endOfLog();
    const update = (i: number): string => `UPDATE orders SET amount = amount + 1 WHERE id = ${(i * 7919) % rows};`;
    await mysql.query(Array.from({ length: updates }, (_, i) => update(i)).join('\n'));

    const { host, port, user, password, database } = mysql;
    function comparison(
      title: string,
      expected: number,
      parallelisms: readonly number[],
      start: readonly string[],
    ): Comparison {
      const args = (parallelism: number): string[] =>
        [host, port, user, password, database, expected, parallelism, ...start].map(String);
      const flink = (parallelism: number): Contender => ({
        name: `flink-cdc-${parallelism}`,
        async command() {
          const java = ['java', '-Xms1g', '-Xmx1g', '-XX:+UseParallelGC', '-cp', await flinkClassPath()] as const;
          return [...java, 'peers.CaptureOrders', ...args(parallelism)];
        },
      });
      const peers = parallelisms.map(flink);
      return {
        title,
        contenders: [{ name: 'millrace', command: node(jobPath('capture-orders'), ...args(1)) }, ...peers],
        // `readSeconds` runs from the first row to the last, and so leaves out the start of the JVM.
        targets: peers.map(({ name }) => ({ contender: 'millrace', figure: 'readSeconds', peer: name, atMost: 1 })),
      };
    }
    const count = (n: number): string => n.toLocaleString('en');
    return [
      comparison(`Snapshot: ${count(rows)} rows of five columns`, rows, [1, 2], []),
      comparison(
        `Binlog: ${count(rows)} inserts, ${count(ROWS_PER_STATEMENT)} to a transaction`,
        rows,
        [1],
        beforeInserts,
      ),
      comparison(`Binlog: ${count(updates)} transactions of one update`, 2 * updates, [1], beforeUpdates),
    ];
  },
} satisfies Suite;
