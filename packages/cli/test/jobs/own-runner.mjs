import { StreamExecutionEnvironment } from '@millrace/core';
import { flinkRunner } from '@millrace/flink-runner';

const runner = flinkRunner({ url: process.env.FLINK_URL });
const env = new StreamExecutionEnvironment({ module: import.meta.url, runner });
env.fromSequence(1, 2).print();
await env.execute();
