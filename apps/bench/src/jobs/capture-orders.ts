// Captures the table "orders" in SQL, and prints a digest of its rows.
// Arguments: HOST PORT USER PASSWORD DATABASE ROWS PARALLELISM [BINLOG_FILE OFFSET].
import { mysqlCdcTableFactory } from '@millrace/mysql-cdc/table';
import { type RowChange, TableEnvironment, type TableFactory } from '@millrace/sql';

const [host, port, user, password, database, rows, , file, offset] = process.argv.slice(2);
const expected = Number(rows);
const totals = [0, 0, 0, 0, 0, 0];
let firstRow = 0;

function invoke({ row }: RowChange): void {
  const [id, customer, amount, note, placed] = row as [number, number, number, string, number];
  if (totals[0]++ === 0) firstRow = performance.now();
  totals[1] += id;
  totals[2] += customer;
  totals[3] += amount;
  totals[4] += note.length;
  totals[5] += placed % 1_000_000;
  if (totals[0] < expected) return;
  console.error(`figure readSeconds ${(performance.now() - firstRow) / 1000}`);
  console.log(totals.map((total, i) => `${i} ${total}`).join('\n'));
  process.exit();
}

const digest: TableFactory = { identifier: 'digest', sink: () => ({ accepts: 'changes', sink: { invoke } }) };
const COLUMNS = 'id BIGINT, customer INT, amount DECIMAL(12, 2), note STRING, placed TIMESTAMP(3)';
const startup = file
  ? `, 'scan.startup.mode' = 'specific-offset',
     'scan.startup.specific-offset.file' = '${file}', 'scan.startup.specific-offset.pos' = '${offset}'`
  : '';

await new TableEnvironment({ factories: [mysqlCdcTableFactory, digest] }).executeScript(`
  CREATE TABLE orders (${COLUMNS}) WITH ('connector' = 'mysql-cdc', 'hostname' = '${host}', 'port' = '${port}',
    'username' = '${user}', 'password' = '${password}', 'database-name' = '${database}', 'table-name' = 'orders',
    'jdbc.properties.useSSL' = 'false', 'jdbc.properties.allowPublicKeyRetrieval' = 'true' ${startup});
  CREATE TABLE digest (${COLUMNS}) WITH ('connector' = 'digest');
  INSERT INTO digest SELECT * FROM orders`);
