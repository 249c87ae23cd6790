import { dataGeneratorSource, defineJob } from '@millrace/core';

/** An endless job whose sink runs in every subtask. */
export default defineJob(import.meta.url, (env) => {
  env
    .fromSource(dataGeneratorSource((n) => n, { rate: 200 }))
    .keyBy((n) => n)
    .addSink(() => {});
});
