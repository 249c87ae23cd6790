import { threadId } from 'node:worker_threads';
import { StreamExecutionEnvironment } from '@millrace/core';

export default function job(env: StreamExecutionEnvironment): void {
  env
    .fromSequence(1, 3)
    .rebalance()
    .map(() => `thread ${threadId}`)
    .print();
}

if (process.argv[2] === 'execute') {
  const env = new StreamExecutionEnvironment();
  job(env);
  await env.execute();
}
