import { quoteTable } from '@millrace/jdbc-mysql-sink';
import { parameters } from '../parameters.js';

const table = quoteTable(parameters.get('table', 'pvuv_result'));

// REPLACE needs the primary key. Without it, every firing would add rows.
export const CREATE = `CREATE TABLE IF NOT EXISTS ${table} (type VARCHAR(16) PRIMARY KEY, value INT NOT NULL)`;
export const REPLACE = `REPLACE INTO ${table} (type, value) VALUES (?, ?)`;
