import type { DataStream, StreamExecutionEnvironment } from '@millrace/core';
import { Dice } from './dice.js';
import { JOIN_STEPS } from './join-steps.js';
import { KEYED_STEPS } from './keyed-steps.js';
import { RECORD_STEPS } from './record-steps.js';
import { digest } from './rows.js';
import { rollSource } from './sources.js';
import type { Flow, Steps, Workshop } from './step.js';
import { WINDOW_STEPS } from './window-steps.js';

export const STEPS: Steps = { ...RECORD_STEPS, ...KEYED_STEPS, ...WINDOW_STEPS, ...JOIN_STEPS };

/** One record of one stream, such as `['seed 7 #2 timers(#0)', '3069 at 1706745600000']`. */
export type Sighting = readonly [stream: string, record: string];

/** A record that has fallen behind its watermark is marked, even where no operator would mind. */
function watch({ stream, time }: Flow, label: string): DataStream<Sighting> {
  return stream.process<Sighting>((row, context) => {
    const timestamp = context.timestamp() as number;
    const isOvertaken = time === 'punctual' && timestamp <= context.timerService().currentWatermark();
    return [
      [label, `${digest(row)}${time === 'uncertain' ? '' : ` at ${timestamp}`}${isOvertaken ? ' OVERTAKEN' : ''}`],
    ];
  });
}

/** Adds the seed's pipeline to the job. Every stream in it is watched, so a difference shows where it begins. */
export function addPipeline(env: StreamExecutionEnvironment, seed: number, isPaced: boolean): DataStream<Sighting>[] {
  const dice = new Dice(seed);
  const flows: Flow[] = [];
  const watched: DataStream<Sighting>[] = [];
  let inputs: Flow[] = [];
  const add = (flow: Flow, name: string): Flow => {
    watched.push(watch(flow, `seed ${seed} #${flows.push(flow) - 1} ${name}`));
    return flow;
  };
  const addSource = (mayBeLate: boolean): Flow => add(rollSource(env, dice, isPaced, mayBeLate), 'source');
  const workshop: Workshop = {
    dice,
    another(test = () => true) {
      const known = flows.filter(test);
      inputs.push(known.length === 0 || dice.oneIn(2) ? addSource(false) : dice.pick(known));
      return inputs.at(-1) as Flow;
    },
    sized: (operator) => (dice.oneIn(4) ? operator.setParallelism(dice.between(1, 3)) : operator),
  };

  let latest = [addSource(true)];
  for (let left = dice.between(2, 6); left > 0; left--) {
    const input = dice.pick(dice.oneIn(4) ? flows : latest);
    const fitting = Object.entries(STEPS).filter(([, { takes }]) => !takes || takes(input));
    const [name, step] = dice.pick(fitting.flatMap((entry) => Array<typeof entry>(entry[1].weight ?? 1).fill(entry)));
    inputs = [input];
    const outputs = [step.add(input, workshop)].flat();
    const from = inputs.map((flow) => `#${flows.indexOf(flow)}`).join(', ');
    latest = outputs.map((flow, at) => add(flow, `${name}(${from})${at > 0 ? ', side output' : ''}`));
  }
  return watched;
}
