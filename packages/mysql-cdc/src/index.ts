export type { MySqlChange, MySqlRow, MySqlValue } from './change.js';
export { mysqlCdcSource } from './mysql-cdc-source.js';
export type { MySqlCdcOptions, MySqlStartup, NameFilter } from './options.js';
