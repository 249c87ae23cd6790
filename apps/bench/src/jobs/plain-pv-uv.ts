// Daily PV and UV in plain user code: no shape, no built-in aggregate, and a Set. Arguments: FILE [PARALLELISM].
import { fileSource, json, StreamExecutionEnvironment, TumblingEventTimeWindows } from '@millrace/core';

interface Click {
  userId: string;
  timestamp: number;
  action: string;
  page: string;
}

const [file, parallelism = 1] = process.argv.slice(2);
const ZONE_MS = 8 * 3_600_000;
const dateOf = (time: number): string => new Date(time + ZONE_MS).toISOString().slice(0, 10);

const env = new StreamExecutionEnvironment({ parallelism: Number(parallelism), module: import.meta.url });
env
  .fromSource(fileSource(file, { format: json<Click>() }), {
    timestamp: (click) => click.timestamp,
    outOfOrderness: '30s',
  })
  .filter((click) => click.action === 'CLICK')
  .flatMap(({ page, userId }) => [
    { page, userId },
    { page: '*', userId },
  ])
  .keyBy((view) => view.page)
  .window(TumblingEventTimeWindows.of('1d', -ZONE_MS))
  .aggregate(
    {
      createAccumulator: () => ({ pv: 0, users: new Set<string>() }),
      add(view, tally) {
        tally.pv++;
        tally.users.add(view.userId);
        return tally;
      },
      getResult: ({ pv, users }) => `${pv} ${users.size}`,
    },
    (page, context, [totals]) => [`${dateOf(context.window().start)} ${page} ${totals}`],
  )
  .print();
await env.execute('plain-pv-uv');
