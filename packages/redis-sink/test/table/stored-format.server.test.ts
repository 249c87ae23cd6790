import { onTestFinished } from 'vitest';
import { describeScans, NUMBERS } from '../../../../scripts/stored-format/scans.mjs';
import { redisTableFactory } from '../../src/table/index.js';
import { useServer } from '../rig.js';

const redis = useServer('redis');

describeScans(import.meta.url, {
  async strings({ name }) {
    const pairs = NUMBERS.map((n) => [`${name}:${n}`, n]);
    onTestFinished(() => redis.cli(['DEL', ...pairs.map(([key]) => key)]));
    await redis.cli(['MSET', ...pairs.flat()]);
    const options = `'connector' = 'redis', 'url' = '${redis.url}', 'scan.key-prefix' = '${name}:'`;
    return { factory: redisTableFactory, create: `CREATE TABLE t (k STRING, n INT) WITH (${options})` };
  },
});
