import { StreamExecutionEnvironment } from '@millrace/core';
import { identityOf, planJob, planRestore } from '@millrace/core/internal';
import { expect, it } from 'vitest';
import { describeStages } from '../../src/host/cluster-plan.js';
import { Kind } from '../../src/host/messages.js';
import { fromMessages } from '../../src/host/stored-state.js';

const segment = (owner, target, number, text) => [
  { kind: Kind.owner, body: Buffer.from(JSON.stringify(owner)) },
  { kind: Kind.append, target, number, body: Buffer.from(text) },
];

function job() {
  const env = new StreamExecutionEnvironment();
  env
    .fromData(1)
    .keyBy(String)
    .process(() => [])
    .uid('wide')
    .map(String)
    .uid('narrow')
    .setParallelism(1);
  return env;
}

const planAt = (parallelism) => planJob(job().nodes, parallelism, { isRemote: true });

it('puts the segments of each section back in their order', () => {
  const owner = [1, 'wide', 'map'];
  const messages = [segment(owner, 5, 1, 'b'), segment(owner, -3, 0, 'c'), segment(owner, 5, 0, 'a')].flat();
  const { sections } = fromMessages(messages, 9).operators.get('wide');
  expect([...sections].map(([id, segments]) => [id, segments.join()])).toEqual([
    [5, 'a,b'],
    ['subtask-2', 'c'],
  ]);
});

it('refuses the format of a later release', () => {
  expect(() => fromMessages(segment([3, 'wide', 'map'], 0, 0, 'a'), 9)).toThrow(/Checkpoint 9 has format 3/);
});

it('finds the state of an operator that is now in another stage', () => {
  const restored = fromMessages(
    ['wide', 'wide#watermark', 'narrow'].flatMap((uid) => segment([1, uid, 'map'], 0, 0, 'a')),
    9,
  );
  const { nodes, context } = job();
  const stage = planAt(2).stages[1].nodes.map(({ uid }) => uid);
  const { steps, refusal } = planRestore(restored, identityOf(nodes, context.settings), { stage });
  expect(steps.map(({ uid, outcome }) => `${uid} ${outcome}`)).toEqual(['wide keep', 'narrow refuse']);
  expect(refusal.code).toBe('STATE_NOT_CLAIMED');
});

it('has the same stages at every parallelism, so that rescaling moves no state between them', () => {
  const uidsAt = (parallelism) => describeStages(planAt(parallelism)).map(({ uid }) => uid);
  expect(uidsAt(1)).toEqual([expect.any(String), 'wide', 'narrow']);
  expect(uidsAt(3)).toEqual(uidsAt(1));
});
