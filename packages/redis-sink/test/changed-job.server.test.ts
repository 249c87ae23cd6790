import { expect, it } from 'vitest';
import { CLICKS, STOP_AT, upgrade } from '../../../scripts/stored-format/changed-job.mjs';
import { RedisSink } from '../src/index.js';
import { namespace, useServer } from './rig.js';

const redis = useServer('redis');

/** Upgrades a job with a sink for each of some databases, and gives what each database has counted. */
async function counts(before, after) {
  const key = `${namespace()}clicks`;
  const jobWith = (databases) => (env, source) => {
    const clicks = env.fromSource(source());
    for (const database of databases) {
      const options = { url: redis.url, database, delivery: 'exactly-once', markerPrefix: `${key}:` };
      clicks.addSink(new RedisSink(options, () => ({ command: 'INCRBY', key, by: 1 })));
    }
  };
  const { error } = await upgrade(jobWith(before), jobWith(after));
  expect(error).toBeUndefined();
  const read = "redis.call('SELECT', ARGV[1]) return redis.call('GET', ARGV[2])";
  return Promise.all(after.map(async (database) => Number(await redis.cli(['EVAL', read, 0, database, key]))));
}

it('keeps held writes with their sink when another is added above it', async () => {
  expect(await counts([1], [2, 1])).toEqual([CLICKS.length - STOP_AT, CLICKS.length]);
});

it('keeps held writes with their sinks when those change places', async () => {
  expect(await counts([1, 2], [2, 1])).toEqual([CLICKS.length, CLICKS.length]);
});
