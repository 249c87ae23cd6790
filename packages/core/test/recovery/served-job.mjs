// node served-job.mjs [reraise]: two endless jobs in a program that also has a server.
import { createServer } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { dataGeneratorSource, StreamExecutionEnvironment } from '@millrace/core';

createServer().listen(0, '127.0.0.1');
await Promise.all(
  [0, 300].map(async (closeMs) => {
    const env = new StreamExecutionEnvironment({ reraiseSignal: process.argv[2] === 'reraise' });
    env.fromSource(dataGeneratorSource((n) => n, { rate: 100 })).addSink({
      invoke: (n) => void (n === 0 && console.log('running')),
      close: () => delay(closeMs),
    });
    console.log((await env.execute()).status);
  }),
);
