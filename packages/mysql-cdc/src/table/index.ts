export { mysqlCdcTableFactory } from './factory.js';
