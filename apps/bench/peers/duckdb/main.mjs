// Runs one statement in DuckDB, on one thread, and prints its rows. Argument: STATEMENT.
import { createRequire } from 'node:module';

// The copy that the Parquet package is tested against.
const { DuckDBInstance } = createRequire(import.meta.resolve('@millrace/parquet/package.json'))('@duckdb/node-api');

const database = await DuckDBInstance.create(':memory:', { threads: '1', autoinstall_known_extensions: 'false' });
const result = await (await database.connect()).runAndReadAll(process.argv[2]);
for (const row of result.getRows()) console.log(row.join(' '));
