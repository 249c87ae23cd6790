// PV and UV as fields of one Redis hash.
import { RedisSink } from '@millrace/redis-sink';
import { addressOf, parameters } from '../parameters.js';
import { underBothNames } from './count.js';
import { env, totals } from './job.js';

const key = parameters.get('hash', 'flink_pv_uv');

totals
  .flatMap(underBothNames)
  .addSink(
    new RedisSink({ url: addressOf('redis') }, ({ name, value }) => ({ command: 'HSET', key, field: name, value })),
  );
await env.execute('PV/UV to Redis');
