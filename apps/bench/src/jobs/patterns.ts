// node patterns.js login-failure|order-timeout FILE. It prints the number of its results, and their sum.
import { CEP, Pattern } from '@millrace/cep';
import {
  csv,
  type DataStream,
  fileSource,
  number,
  OutputTag,
  type RecordOf,
  StreamExecutionEnvironment,
  shape,
  string,
} from '@millrace/core';

const [job, file] = process.argv.slice(2);
const EVENT = shape({ id: number(), action: string(), time: number() });
const TIMED_OUT = new OutputTag<number>('timed-out');
type Event = RecordOf<typeof EVENT>;

const is = (action: string) => (event: Event) => event.action === action;
const digests: { name: string; count: number; sum: number }[] = [];
function digest(name: string, values: DataStream<number>): void {
  const totals = { name, count: 0, sum: 0 };
  digests.push(totals);
  values.addSink((value) => {
    totals.count++;
    totals.sum += value;
  });
}

const env = new StreamExecutionEnvironment();
const source = fileSource(file, { format: csv(EVENT, { header: false }) });
const events = env
  .fromSource(source, { timestamp: (event) => event.time, outOfOrderness: '1s' })
  .keyBy((event) => event.id);
const start = Pattern.of<Event>().begin('first');
if (job === 'login-failure') {
  const pattern = start.where(is('fail')).times(3).consecutive().within('10s');
  digest(
    'matches',
    CEP.pattern(events, pattern).select(({ first }) => first[0].id + first[2].time - first[0].time),
  );
} else {
  const pattern = start.where(is('create')).followedBy('paid').where(is('pay')).within('15m');
  const paid = CEP.pattern(events, pattern).select(
    TIMED_OUT,
    ({ first }) => first?.[0].id ?? 0,
    ({ first, paid }) => first[0].id + paid[0].time - first[0].time,
  );
  digest('matches', paid);
  digest('timeouts', paid.getSideOutput(TIMED_OUT));
}
const began = performance.now();
await env.execute(job);
console.error(`figure jobSeconds ${(performance.now() - began) / 1000}`);
for (const { name, count, sum } of digests) console.log(`${name} ${count} ${sum}`);
