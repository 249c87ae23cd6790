import { dataGeneratorSource, defineJob, fileSource, textLines } from '@millrace/core';

export default defineJob(import.meta.url, (env, { file, failAt, ...generated }) =>
  env
    .fromSource(file ? fileSource(file, { format: textLines() }) : dataGeneratorSource((n) => n, generated))
    .map((n) => {
      if (n === failAt) throw new Error('unlucky');
      return `${process.env.GREETING} ${n} ${new Date(0).getTimezoneOffset()}`;
    }),
);
