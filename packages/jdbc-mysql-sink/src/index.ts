export type { JdbcColumnValue, JdbcRow } from './connection/connection.js';
export type { JdbcConnectionOptions } from './connection/options.js';
export { JdbcClient, type JdbcClientOptions } from './jdbc-client.js';
export { JdbcLookup, type JdbcLookupKey, type JdbcLookupOptions } from './jdbc-lookup.js';
export { type JdbcExecutionOptions, JdbcSink, type JdbcTableSinkOptions } from './jdbc-sink.js';
export { type JdbcValue, quoteIdentifier, quoteTable } from './statements/literals.js';
export type { PreparedStatement } from './statements/prepared-statement.js';
