// Workers import this module to build the job of threads.test.ts.
import {
  count,
  countDistinct,
  defineJob,
  epochMillis,
  fileSource,
  id,
  json,
  number,
  OutputTag,
  SlidingEventTimeWindows,
  shape,
  string,
  sum,
  TumblingEventTimeWindows,
} from '@millrace/core';

const Click = shape({ user: id().optional(), page: string(), at: epochMillis(), spent: number() });
const REJECTED = new OutputTag('rejected');

export default defineJob(import.meta.url, (env, { paths }) => {
  const source = env
    .fromSource(fileSource(paths, { format: json(Click) }), { timestamp: (click) => click.at, outOfOrderness: 100 })
    .sideOutputRejected(REJECTED);
  const pages = source.keyBy((click) => click.page);
  const views = { pv: count(), uv: countDistinct((click) => click.user) };
  const all = { ...views, spent: sum((click) => click.spent) };
  const rows = (name, assigner, fields) =>
    pages
      .window(assigner)
      .aggregate(fields, { rollup: true })
      .map(({ key, window, final, ...results }) => [name, window.start, key, ...Object.values(results)].join(' '));
  return rows('views', TumblingEventTimeWindows.of(10_000), views).union(
    rows('all', TumblingEventTimeWindows.of(10_000), all),
    rows('sliding', SlidingEventTimeWindows.of(20_000, 10_000), all),
    source.getSideOutput(REJECTED).map(({ place }) => place),
  );
});
