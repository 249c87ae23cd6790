import { dataGeneratorSource, StreamExecutionEnvironment } from '@millrace/core';
import { parameters } from '../parameters.js';
import { countPvUv } from './count.js';

const dir = parameters.get('checkpoints');
const interval = parameters.get('every', '1s');

/** With `--checkpoints DIR`, a job that was killed goes on from there, and its store ends up exact. */
export const env = new StreamExecutionEnvironment(dir ? { checkpoints: { dir, interval } } : {});

// Stands for a source such as kafkaSource(…). Every fourth click is by a new user.
const clicks = dataGeneratorSource((i) => ({ userId: `user-${i % 4 ? i >> 3 : i >> 2}`, timestamp: Date.now() }), {
  count: parameters.getInt('count', 6000),
  rate: parameters.getNumber('rate', 2000),
});

export const totals = countPvUv(env.fromSource(clicks), interval);
totals.map(({ day, type, value }) => `${day} ${type} ${value}`).print();
