// Runs the same script on a connector of one's own, which is the package in apps/example-connector.
import { tinyRedisTableFactory } from '@millrace/example-connector';
import { TableEnvironment } from '@millrace/sql';
import { addressOf } from '../parameters.js';
import { customersScript, storeCountries } from './customers.js';

const url = addressOf('redis');
await storeCountries(url);

const tables = new TableEnvironment({ factories: [tinyRedisTableFactory] });
await tables.executeScript(customersScript('tiny-redis', url));
