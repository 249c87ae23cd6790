// Runs one job over the first part of an input and stops it, and then runs another on the same checkpoint folder.
import { setTimeout as sleep } from 'node:timers/promises';
import { StreamExecutionEnvironment } from '@millrace/core';
import { newPlace } from './archive.mjs';

/** One a second. The first job stops after `STOP_AT` of them. */
export const CLICKS = Array.from({ length: 120 }, (_, i) => ({
  page: `p${i % 2}`,
  user: `u${i % 7}`,
  a: 1,
  b: 100,
  t: i * 1000,
}));
export const STOP_AT = 50;
export const IN_ORDER = { timestamp: (click) => click.t, outOfOrderness: 0 };

/** `build` gets an environment, a function that gives a new source of the records, and a sink. */
export async function runUpTo(build, { dir, upTo = Infinity, records = CLICKS, ...options }) {
  const run = { output: [], warnings: [], reads: 0, error: undefined };
  let waiting = 0;
  let opened = 0;
  const source = () => ({
    name: 'clicks',
    open({ restored }) {
      let position = restored.get('all') ?? 0;
      opened++;
      const read = () => {
        run.reads++;
        if (position >= records.length) return undefined;
        if (position >= upTo) return new Promise(() => waiting++);
        const batch = records.slice(position, upTo);
        position += batch.length;
        return { split: 'all', records: batch, position };
      };
      return { splits: new Map([['all', position]]), read };
    },
  });
  const env = new StreamExecutionEnvironment({
    handleSignals: false,
    restart: { strategy: 'none' },
    logger: { info() {}, warn: (message) => run.warnings.push(message) },
    checkpoints: dir && { dir, interval: '1h' },
    ...options,
  });
  build(env, source, (value) => void run.output.push(value));
  const job = env.executeAsync();
  let hasEnded = false;
  const ended = job.result
    .catch((error) => Object.assign(run, { error }))
    .finally(() => {
      hasEnded = true;
    });
  while (upTo < records.length && !hasEnded && (opened === 0 || waiting < opened)) await sleep(1);
  if (upTo < records.length && !hasEnded) await job.stop();
  await ended;
  return run;
}

/** The second run, with `all` for the output of both, and `dir`. */
export async function upgrade(before, after, options = {}) {
  const { dir } = newPlace();
  const first = await runUpTo(before, { dir, upTo: STOP_AT, records: options.records });
  if (first.error) throw first.error;
  const second = await runUpTo(after, { dir, ...options });
  return { ...second, all: [...first.output, ...second.output], dir };
}

/** What a job gives if it is never stopped. */
export async function fresh(build, options = {}) {
  const { output, error } = await runUpTo(build, options);
  if (error) throw error;
  return output;
}

export const sorted = (values) => values.map((value) => JSON.stringify(value)).sort();
