import { ListStateDescriptor, ValueStateDescriptor } from '@millrace/core';
import { expect, it } from 'vitest';
import { upgrade } from '../../../../scripts/stored-format/changed-job.mjs';

const SEEN = new ValueStateDescriptor('seen');

function counting(env, source, sink) {
  const byPage = env.fromSource(source()).keyBy((click) => click.page);
  const count = (_, context) => {
    const seen = context.getState(SEEN);
    seen.update((seen.value() ?? 0) + 1);
    return [seen.value()];
  };
  byPage.process(count).uid('count').addSink(sink);
  return byPage;
}

it.each([1, 40])('restores a state whose name %i new operators use for another kind', async (operators) => {
  const { error, output } = await upgrade(counting, (env, source, sink) => {
    const byPage = counting(env, source, sink);
    for (let i = 0; i < operators; i++) {
      const seen = new ListStateDescriptor('seen');
      byPage
        .process((click, context) => context.getListState(seen).add(click.t))
        .uid(`list ${i}`)
        .addSink(() => {});
    }
  });
  expect([error, output.at(-1)]).toEqual([undefined, 60]);
});
