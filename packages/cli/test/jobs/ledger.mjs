import { appendFileSync } from 'node:fs';
import { dataGeneratorSource } from '@millrace/core';

export const options = { checkpoints: { interval: '200ms' } };

/** Notes each number with the sum of all of its key's so far, which is right only if no state is ever lost. */
export default (env) => {
  env
    .fromSource(dataGeneratorSource((n) => ({ n, sum: n }), { rate: 100 }))
    .keyBy(({ n }) => n % 5)
    .reduce((earlier, { n }) => ({ n, sum: earlier.sum + n }))
    .uid('sum')
    .addSink(({ n, sum }) => appendFileSync(process.env.LEDGER, `${n} ${sum}\n`));
};
