import { setTimeout as delay } from 'node:timers/promises';
import { OutputTag } from '@millrace/core';
import { mix } from './dice.js';
import { digest, disorderOf, FIRST_TICK, type Row, rowOf, TICK, TICKS } from './rows.js';
import { type Steps, timeOfBoth } from './step.js';

const SIDE = new OutputTag<Row>('side');

const changed = (row: Row): Row => rowOf(digest(row));

/** Operators that see one record at a time. */
export const RECORD_STEPS: Steps = {
  map: { add: (input) => ({ ...input, stream: input.stream.map(changed) }) },

  filter: { add: (input) => ({ ...input, stream: input.stream.filter((row) => digest(row) % 4 > 0) }) },

  flatMap: {
    add: (input) => ({
      ...input,
      stream: input.stream.flatMap((row) => Array.from({ length: row.id % 3 }, (_, n) => rowOf(digest(row), n))),
    }),
  },

  rebalance: {
    add: ({ stream, time }, { sized }) => ({ time, stream: sized(stream.rebalance().map(changed)) }),
  },

  setParallelism: {
    add(input, { dice }) {
      const parallelism = dice.between(1, 4);
      const stream = input.stream.map(changed).setParallelism(parallelism);
      return { stream, time: input.time, isSerial: input.isSerial && parallelism === 1 };
    },
  },

  'side output': {
    add(input) {
      const main = input.stream.process<Row>((row, context, out) => {
        if (row.id % 2 === 0) context.output(SIDE, row);
        if (row.id % 3 > 0) out.collect(changed(row));
      });
      return [main, main.getSideOutput(SIDE)].map((stream) => ({ ...input, stream }));
    },
  },

  union: {
    weight: 2,
    add(input, { dice, another }) {
      const other = another();
      const stream = input.stream.union(dice.oneIn(4) ? other.stream.rebalance() : other.stream);
      return { stream, time: timeOfBoth(input, other) };
    },
  },

  coMap: {
    add(input, { another, sized }) {
      const other = another();
      const stream = input.stream.connect(other.stream).map({ map1: changed, map2: (row) => rowOf(digest(row), 2) });
      return { stream: sized(stream), time: timeOfBoth(input, other) };
    },
  },

  /** Calls that are restored have lost the watermarks between them, so even ordered results count as unordered. */
  mapAsync: {
    add({ stream, time }, { dice }) {
      const lookUp = async (row: Row): Promise<Row> => {
        if (row.id % 8 === 0) await delay(row.id % 23);
        return changed(row);
      };
      const options = { ordered: dice.oneIn(2), capacity: dice.pick([5, 100]) };
      return { time, stream: stream.mapAsync(lookUp, options) };
    },
  },

  /** The watermark lags behind all timestamps, so none is late in any order. */
  'new timestamps': {
    takes: ({ time }) => time !== 'punctual',
    weight: 6,
    add: (input) => ({
      isSerial: input.isSerial,
      time: 'punctual',
      stream: input.stream.assignTimestampsAndWatermarks({
        timestamp: ({ id }) => (FIRST_TICK + (mix(id) % TICKS)) * TICK,
        outOfOrderness: disorderOf(TICKS),
      }),
    }),
  },

  'new watermarks': {
    takes: ({ isSerial, time }) => isSerial && time !== 'uncertain',
    weight: 4,
    add: ({ stream }, { dice }) => ({
      isSerial: true,
      time: 'late',
      stream: stream.assignTimestampsAndWatermarks({ outOfOrderness: disorderOf(dice.between(0, 5)) }),
    }),
  },
};
