// node main.mjs CASE ROWS runs a case, and fails unless its result is right. Without arguments, it lists the cases.
import { StreamExecutionEnvironment } from '@millrace/core';
import { casesOf } from './cases.mjs';

const [name, rows] = process.argv.slice(2);
const env = new StreamExecutionEnvironment();
let result = 0;
const cases = casesOf(env, Number(rows), (value) => {
  result += value;
});
if (name === undefined) {
  console.log(Object.keys(cases).join('\n'));
} else {
  const expected = cases[name]();
  const before = process.cpuUsage();
  await env.execute();
  const { user, system } = process.cpuUsage(before);
  if (result !== expected) throw new Error(`${name} gave ${result}, and not ${expected}.`);
  console.error(`figure jobCpuSeconds ${(user + system) / 1e6}`);
  console.log(`${name} is right`);
}
