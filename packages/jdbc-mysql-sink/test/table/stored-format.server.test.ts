import { describeScans, NUMBERS } from '../../../../scripts/stored-format/scans.mjs';
import { jdbcTableFactory } from '../../src/table/index.js';
import { useDatabase } from '../fixture.js';

const db = useDatabase('mysql');

/** `key` has the key's columns, each as its name, its type in MySQL, its type in SQL and its value for `n`. */
const keyedBy =
  (...key) =>
  async ({ name }) => {
    const primaryKey = key.length > 0 ? `, PRIMARY KEY (${key.map(([column]) => column)})` : '';
    const columns = (type) => ['n INT', ...key.map((column) => `${column[0]} ${column[type]}`)];
    await db.query(`CREATE TABLE ${name} (${columns(1)}${primaryKey});
    INSERT INTO ${name} VALUES ${NUMBERS.map((n) => `(${[n, ...key.map((column) => column[3](n))]})`)}`);
    const create = `CREATE TABLE t (${columns(2)}${primaryKey && `${primaryKey} NOT ENFORCED`})
    WITH ('connector' = 'jdbc', 'url' = '${db.url}', 'table-name' = '${name}')`;
    return { factory: jdbcTableFactory, create };
  };

describeScans(import.meta.url, {
  'no key': keyedBy(),
  'number key': keyedBy(['id', 'BIGINT', 'BIGINT', (n) => 2n ** 60n - BigInt(n)]),
  'compound key': keyedBy(
    ['part', 'VARCHAR(8)', 'STRING', (n) => `'${'aBc'[n % 3]}'`],
    ['moment', 'DATETIME(3)', 'TIMESTAMP(3)', (n) => `'2024-01-01 00:00:00.00${n % 2}'`],
    ['bytes', 'VARBINARY(4)', 'BYTES', (n) => `X'ff0${n % 5}'`],
    ['amount', 'DECIMAL(30, 2)', 'DECIMAL(30, 2)', (n) => n / 4],
  ),
  'enum key': keyedBy(
    ['size', "ENUM('small', 'medium', 'large')", 'STRING', (n) => (n % 3) + 1],
    ['id', 'INT', 'INT', (n) => n],
  ),
});
