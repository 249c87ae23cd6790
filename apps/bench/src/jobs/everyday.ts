// node everyday.js JOB FILE [THREADS]. It prints the number of the job's results, and their sum.
import { csv, fileSource, StreamExecutionEnvironment } from '@millrace/core';
import { COURSE_JOBS } from './everyday/course.js';
import { EVENT } from './everyday/events.js';
import { FURTHER_JOBS } from './everyday/further.js';

const [job, file, threads = '1'] = process.argv.slice(2);
const env = new StreamExecutionEnvironment({ parallelism: Number(threads), module: import.meta.url });
const source = fileSource(file, { format: csv(EVENT, { header: false }) });
const events = env.fromSource(source, { timestamp: (event) => event.at, outOfOrderness: 0 });
// This job depends on the order of each user's events, which only a single reader keeps.
if (job === 'order-timeout') events.setParallelism(1);

let [rows, sum] = [0, 0];
({ ...COURSE_JOBS, ...FURTHER_JOBS })[job](events).addSink((value) => {
  rows++;
  sum += value;
});
await env.execute();
console.log(`${rows} ${sum}`);
