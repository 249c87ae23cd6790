import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { StreamExecutionEnvironment } from '@millrace/core';
import { onTestFinished, vi } from 'vitest';
import { flinkRunner } from '../../src/index.js';
import { sharedCluster } from '../shared-cluster.js';
import buildJob from './jobs.mjs';

export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 50 });

export const upTo = (count) => Array.from({ length: count }, (_, n) => n);

export const sorted = (records) => records.map((record) => JSON.stringify(record)).sort();

function execute(data, options) {
  const warnings = [];
  const logger = { info() {}, warn: (message) => warnings.push(message) };
  const env = new StreamExecutionEnvironment({ logger, handleSignals: false, ...options });
  const outputs = buildJob(env, data).map((stream) => {
    const records = [];
    stream.addSink((record) => void records.push(record));
    return records;
  });
  const job = env.executeAsync(data.job);
  job.result.catch(() => {});
  onTestFinished(() => job.cancel().catch(() => {}));
  /** Polls, but gives up as soon as the job fails. */
  const until = (check) => Promise.race([eventually(check), job.result.then(() => eventually(check))]);
  return { job, outputs, warnings, until };
}

/** What a job of jobs.mjs gives on this thread. */
export async function runHere(data, options = {}) {
  const { job, outputs } = execute(data, options);
  await job.result;
  return outputs;
}

/** Submits a job of jobs.mjs. `outputs` fill with the records of the streams that it returns. */
export async function submit(data, options = {}, runnerOptions = {}) {
  const cluster = await sharedCluster();
  let id = '';
  const onSubmitted = (submitted) => {
    id = submitted.id;
  };
  const run = execute(data, { ...options, runner: flinkRunner({ url: cluster.url, onSubmitted, ...runnerOptions }) });
  const ask = async (path) => (await fetch(`${cluster.url}/jobs/${id}${path}`)).json();
  const vertex = async (name) => (await ask('')).vertices.find((each) => each.name.includes(name));
  return { ...run, cluster, ask, vertex };
}

/** The logs of the task managers that run. */
export async function taskManagerLogs({ url, dir }) {
  const { taskmanagers } = await (await fetch(`${url}/taskmanagers`)).json();
  return taskmanagers.map(({ id }) => readFileSync(join(dir, `${id}.log`), 'utf8')).join('');
}
