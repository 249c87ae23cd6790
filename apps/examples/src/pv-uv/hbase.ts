// PV and UV as cells of an HBase row, in batches of up to a hundred puts.
import { HBaseSink } from '@millrace/hbase-sink';
import { LAYOUT, TABLE, toPut } from './hbase-table.js';
import { env, totals } from './job.js';

// A batch must not wait until it is full: it also goes out after a second, at the end of input, and before a checkpoint
// completes. Puts that a crash finds waiting are therefore made again from the last checkpoint.
totals.addSink(new HBaseSink({ ...TABLE, createTable: LAYOUT, batchSize: 100 }, toPut));
await env.execute('PV/UV to HBase');
