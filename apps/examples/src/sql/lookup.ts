// Runs a SQL script that looks values up in Redis, and writes rows to it that expire.
import { redisTableFactory } from '@millrace/redis-sink/table';
import { TableEnvironment } from '@millrace/sql';
import { addressOf } from '../parameters.js';
import { customersScript, storeCountries } from './customers.js';

const url = addressOf('redis');
await storeCountries(url);

const tables = new TableEnvironment({ factories: [redisTableFactory] });
await tables.executeScript(customersScript('redis', url));
