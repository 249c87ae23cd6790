import type { DataStream, SingleOutputStreamOperator } from '@millrace/core';
import type { Dice } from './dice.js';
import type { Row } from './rows.js';

/** A stream whose records are the same in every run, with what else is certain of it. */
export interface Flow {
  readonly stream: DataStream<Row>;
  /** It has one sender, so the order of its records and watermarks is certain too. */
  readonly isSerial?: boolean;
  /** Whether every record is ahead of the watermark, some may be behind it, or not even the timestamps are certain. */
  readonly time: 'punctual' | 'late' | 'uncertain';
}

/** What a step may ask of its pipeline. */
export interface Workshop {
  readonly dice: Dice;
  /** Any stream of the pipeline that passes the test, or a new source. Every test must pass a punctual one. */
  another(test?: (flow: Flow) => boolean): Flow;
  /** Now and then, gives the operator a parallelism of its own. */
  sized<T>(operator: SingleOutputStreamOperator<T>): SingleOutputStreamOperator<T>;
}

/** One kind of operator. It takes only streams from which its results are certain. */
export interface Step {
  readonly takes?: (flow: Flow) => boolean | undefined;
  /** How much likelier it is than the rarest. Default 1. */
  readonly weight?: number;
  /** The first result is the main output. */
  add(input: Flow, workshop: Workshop): Flow | Flow[];
}

export type Steps = Readonly<Record<string, Step>>;

export const isPunctual = ({ time }: Flow): boolean => time === 'punctual';

/** The order is certain, and so it is certain which records are late. */
export const isExact = ({ isSerial, time }: Flow): boolean => isSerial === true && time !== 'uncertain';

/** What is certain of the time of two streams together. */
export function timeOfBoth(a: Flow, b: Flow): Flow['time'] {
  if (a.time === 'uncertain' || b.time === 'uncertain') return 'uncertain';
  return a.time === b.time ? a.time : 'late';
}
