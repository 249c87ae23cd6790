import { setTimeout as delay } from 'node:timers/promises';
import type { Source, SourceBatch, StreamExecutionEnvironment } from '@millrace/core';
import { type Dice, mix } from './dice.js';
import { disorderOf, FIRST_TICK, type Row, rowOf, TICK, TICKS } from './rows.js';
import type { Flow } from './step.js';

interface Input {
  readonly salt: number;
  readonly parallel: boolean;
  /** Of each split. */
  readonly lengths: readonly number[];
  /** How many ticks a record may be older than one before it in its split. */
  readonly disorder: number;
}

function batchOf(
  { salt, lengths, disorder }: Input,
  split: number,
  from: number,
  to: number,
): SourceBatch<Row, number> {
  const places = Array.from({ length: to - from }, (_, offset) => from + offset);
  const tickAt = (at: number): number => Math.floor((at * TICKS) / lengths[split]) - (mix(salt, at) % (disorder + 1));
  return {
    split: String(split),
    records: places.map((at) => rowOf(salt, split, at)),
    timestamps: places.map((at) => (FIRST_TICK + tickAt(at)) * TICK),
    position: to,
    status: to === lengths[split] ? 'finished' : undefined,
  };
}

/**
 * With `isPaced`, each split has its own ration of records for each checkpoint. However fast the machine is, checkpoints
 * then find splits far apart, some finished, and records under way.
 */
function rowSource(input: Input, isPaced: boolean): Source<Row, number> {
  const { salt, lengths, parallel } = input;
  return {
    name: parallel ? 'parallel source' : 'serial source',
    parallel,
    open({ subtaskIndex, parallelism, restored, signal }) {
      const own = lengths.flatMap((length, split) => {
        const at = restored.get(String(split)) ?? 0;
        const ration = isPaced ? Math.ceil(length / [2, 8, 12, 30][mix(salt, split) % 4]) : length;
        return split % parallelism === subtaskIndex && at < length
          ? { split, length, ration, at, limit: at + ration }
          : [];
      });
      let reads = 0;
      return {
        splits: new Map(own.map(({ split, at }) => [String(split), at])),
        async read() {
          // Some subtasks that have nothing to read end, and some stay idle.
          const staysIdle = isPaced && own.length === 0 && mix(salt, subtaskIndex) % 2 === 0;
          while (staysIdle || own.some(({ at, length }) => at < length)) {
            const ready = own.filter(({ at, length, limit }) => at < Math.min(length, limit));
            const roll = mix(salt, subtaskIndex, reads++);
            if (ready.length === 0 || (isPaced && roll % 3 === 0))
              await delay(ready.length === 0 ? 20 : 1, 0, { signal });
            if (ready.length === 0) continue;
            const next = ready[mix(roll) % ready.length];
            const from = next.at;
            next.at = Math.min(next.length, next.limit, from + 1 + (roll % 25));
            return batchOf(input, next.split, from, next.at);
          }
          return undefined;
        },
        notifyCheckpointComplete() {
          for (const split of own) split.limit += split.ration;
        },
      };
    },
  };
}

/** Only a source with one split has late records: with more, their pace would decide which those are. */
export function rollSource(env: StreamExecutionEnvironment, dice: Dice, isPaced: boolean, mayBeLate: boolean): Flow {
  const kind = dice.pick(['serial', 'serial', 'splits', 'parallel', 'parallel'] as const);
  const splits = kind === 'serial' ? 1 : dice.between(1, 6);
  const lengths = Array.from({ length: splits }, () => dice.between(1, (500 / splits) | 0));
  const [isLate, allowed] = [kind === 'serial' && mayBeLate && dice.oneIn(2), dice.between(0, 8)];
  const input = { salt: dice.salt(), parallel: kind === 'parallel', lengths, disorder: allowed + (isLate ? 15 : 0) };
  const stream = env.fromSource(rowSource(input, isPaced), { outOfOrderness: disorderOf(allowed) });
  if (input.parallel && dice.oneIn(4)) stream.setParallelism(dice.between(1, 3));
  return { stream, isSerial: kind === 'serial', time: isLate ? 'late' : 'punctual' };
}
