import type { StreamExecutionEnvironment } from '@millrace/core';
import { Parity, parityOf } from './parity.js';

export default function runningSums(env: StreamExecutionEnvironment, [last]: string[]): void {
  env
    .fromSequence(1, Number(last))
    .keyBy(parityOf)
    .reduce((sum, n) => sum + n)
    .name('running sum')
    .uid('sum')
    .map((sum) => `${Parity[parityOf(sum)]} ${sum}`)
    .print();
}
