import { type Collector, type KeyedProcessContext, MapStateDescriptor, ValueStateDescriptor } from '@millrace/core';
import { type AggregateState, compileAggregates } from '../functions/aggregates/compile-aggregates.js';
import { timingOf } from '../plan/fields.js';
import type { OverNode, SortNode } from '../plan/nodes.js';
import type { Row } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import { type Change, columnKey, keyChanges } from './change.js';
import { Deadlines, LateRows, timeReader } from './deadlines.js';
import { rowComparator } from './rank.js';

/** Rows that wait for the watermark, by their time. */
const WAITING = new MapStateDescriptor<number, Row[]>('waiting');

/** `rows` and their `times` are kept only if they will leave the frame again. The first `gone` of them have left. */
type Frame = [state: AggregateState, rows: Row[], times: number[], gone?: number];

function hold(context: KeyedProcessContext<unknown>, deadlines: Deadlines, time: number, row: Row): void {
  const waiting = context.getMapState(WAITING);
  const rows = waiting.get(time);
  if (rows) rows.push(row);
  else {
    waiting.put(time, [row]);
    deadlines.set(context, time);
  }
}

function release(context: KeyedProcessContext<unknown>, time: number): Row[] {
  const waiting = context.getMapState(WAITING);
  const rows = waiting.get(time);
  if (rows) waiting.remove(time);
  return rows ?? [];
}

export function buildOver(node: OverNode, context: BuildContext): Operator {
  const { input, calls, unit, preceding } = node;
  const isBounded = preceding < Infinity;
  const expires = isBounded && unit === 'range';
  const retracts = isBounded && calls.every((call) => call.accumulator(true).retract);
  const aggregates = compileAggregates(calls, { retracts });
  const descriptor = new ValueStateDescriptor<Frame>('frame', expires ? {} : context.state);
  const [deadlines, late] = [new Deadlines(timingOf(input.fields[node.time])), new LateRows()];
  const timeOf = timeReader(input.fields, node.time);

  const dropOldest = (frame: Frame, count: number): void => {
    if (count <= 0) return;
    const [, rows, times, from = 0] = frame;
    const gone = from + count;
    if (retracts) for (let i = from; i < gone; i++) aggregates.retract(frame[0], rows[i]);
    else {
      frame[0] = aggregates.create();
      for (let i = gone; i < rows.length; i++) aggregates.add(frame[0], rows[i]);
    }
    frame[3] = gone;
    // Removing from the front moves all the rest, so it waits until that is no more than what goes.
    if (2 * gone < rows.length) return;
    rows.splice(0, gone);
    times.splice(0, gone);
    frame[3] = 0;
  };

  /** In a RANGE, rows of the same time are in each other's frames. */
  const advance = (
    peers: readonly Row[],
    time: number,
    key: KeyedProcessContext<unknown>,
    out: Collector<Change>,
  ): void => {
    const state = key.getState(descriptor);
    const frame = state.value() ?? [aggregates.create(), [], []];
    if (expires) {
      const [, , times, gone = 0] = frame;
      let kept = gone;
      while (kept < times.length && times[kept] < time - preceding) kept++;
      dropOldest(frame, kept - gone);
      deadlines.set(key, time + preceding + 1);
    }
    for (const row of peers) {
      if (unit === 'rows') dropOldest(frame, frame[1].length - (frame[3] ?? 0) - preceding);
      aggregates.add(frame[0], row);
      if (isBounded) {
        frame[1].push(row);
        frame[2].push(time);
      }
      if (unit === 'rows') out.collect(row.concat(aggregates.results(frame[0])));
    }
    const results = unit === 'range' && aggregates.results(frame[0]);
    if (results) for (const row of peers) out.collect(row.concat(results));
    state.update(frame);
  };

  return keyChanges(context.streamOf(input), false, columnKey(input.fields, node.partition)).process<Change>({
    open: late.open,
    processElement(change, record, out) {
      const row = change as Row;
      if (deadlines.isProcessingTime) advance([row], record.timerService().currentProcessingTime(), record, out);
      else if (deadlines.isLate(record, timeOf(row))) late.count();
      else hold(record, deadlines, timeOf(row), row);
    },
    onTimer(timer, key, out) {
      const time = deadlines.dueAt(timer);
      const peers = release(key, time);
      if (peers.length > 0) return advance(peers, time, key, out);
      const state = key.getState(descriptor);
      if (expires && (state.value()?.[2].at(-1) ?? -Infinity) < time - preceding) state.clear();
    },
  });
}

/** Gives rows in order of time, and those of one time in the order of the other keys. */
export function buildSort({ input, order }: SortNode, { streamOf }: BuildContext): Operator {
  const [{ column }, ...others] = order;
  const [deadlines, late] = [new Deadlines(timingOf(input.fields[column])), new LateRows()];
  const timeOf = timeReader(input.fields, column);
  const compare = rowComparator(input.fields, others);
  return streamOf(input)
    .keyBy(() => 0)
    .process<Change>({
      open: late.open,
      processElement(change, record, out) {
        const row = change as Row;
        if (deadlines.isProcessingTime) out.collect(row);
        else if (deadlines.isLate(record, timeOf(row))) late.count();
        else hold(record, deadlines, timeOf(row), row);
      },
      onTimer: (timer, key) => release(key, deadlines.dueAt(timer)).sort(compare),
    });
}
