// The job that the driver torments: clicks from Kafka into three outputs in each of the three stores, and
// exactly once into Kafka and files.
import {
  count,
  countDistinct,
  defineJob,
  EarlyFiringTrigger,
  json,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from '@millrace/core';
import { kafkaSource } from '@millrace/kafka';
import { type Click, DISORDER_MS, type JobConfig, STORES, WINDOW_MS } from '../workload.js';
import { takeDetours } from './detours.js';
import { withoutFlush, withoutMarker, withoutRestore } from './sabotage.js';
import { SINKS, stagingSinks } from './sinks.js';

export default defineJob(import.meta.url, (env, config: JobConfig) => {
  // Here, since every thread and process builds the job once.
  takeDetours(config.detours);
  const clicks = env.fromSource(
    kafkaSource({
      brokers: config.brokers,
      topic: config.name,
      groupId: config.name,
      connectTimeout: '30s',
      format: json<Click>(),
      stopAt: config.untilCaughtUp ? 'latest' : undefined,
    }),
    WatermarkStrategy.forBoundedOutOfOrderness<Click>(DISORDER_MS).withTimestampAssigner((click) => click.timestamp),
  );
  const totals = clicks
    .keyBy((click) => click.page)
    .window(TumblingEventTimeWindows.of(WINDOW_MS))
    .trigger(EarlyFiringTrigger.every('100ms'))
    .aggregate({ pv: count(), uv: countDistinct((click: Click) => click.userId) })
    .map(({ window, key, pv, uv }) => ({ name: `${window.start}|${key}`, pv, uv }));

  for (const store of STORES) {
    const sinks = SINKS[store](config);
    clicks.addSink(config.sabotage === 'flush' ? withoutFlush(sinks.seen) : sinks.seen).name(`${store} seen`);
    totals.addSink(sinks.totals).name(`${store} totals`);
    clicks.addSink(config.sabotage === 'marker' ? withoutMarker(sinks.once) : sinks.once).name(`${store} once`);
  }
  for (const [target, sink] of Object.entries(stagingSinks(config))) {
    clicks.addSink(config.sabotage === 'restore' ? withoutRestore(sink) : sink).name(`${target} once`);
  }
});
