import {
  type BroadcastContext,
  BroadcastProcessFunction,
  type BroadcastReader,
  type FunctionInitializationContext,
  type ListState,
  ListStateDescriptor,
  MapStateDescriptor,
} from '@millrace/core';
import { mix } from './dice.js';
import { holdBack, release } from './keyed-steps.js';
import { digest, digestOfAll, plus, type Row, rollKey, rowOf, TICK } from './rows.js';
import { isPunctual, type Steps } from './step.js';
import { rollFixedWindows } from './window-shapes.js';

/** For each rule, how often it has come. */
const RULES = new MapStateDescriptor<number, number>('rules');
/** For each time, the digest of the rules that begin then. */
const RULES_BY_TIME = new MapStateDescriptor<number, number>('rules-by-time');
const SEEN = new ListStateDescriptor<Row>('seen');
/** Enough keys that a join is not much larger than its input. */
const JOIN_KEYS = [40, 200];

const pair = (left: Row, right: Row): Row => rowOf(digest(left), digest(right));
const fits = (row: Row, rule: number): boolean => mix(row.id, rule) % 200 === 0;

/** Pairs each record with each rule that fits, whichever comes first. Its records are operator state. */
class MatchWithRules extends BroadcastProcessFunction<Row, Row, Row> {
  #seen!: ListState<Row>;

  initializeState({ operatorState }: FunctionInitializationContext): void {
    this.#seen = operatorState.getListState(SEEN);
  }

  *processElement(row: Row, context: BroadcastReader): Generator<Row> {
    this.#seen.add(row);
    for (const [rule, times] of context.getBroadcastState(RULES).entries()) {
      if (fits(row, rule)) yield* Array<Row>(times).fill(rowOf(digest(row), rule));
    }
  }

  processBroadcastElement(given: Row, context: BroadcastContext): Row[] {
    const [rules, rule] = [context.getBroadcastState(RULES), digest(given)];
    rules.put(rule, (rules.get(rule) ?? 0) + 1);
    return this.#seen.get().flatMap((row) => (fits(row, rule) ? rowOf(digest(row), rule) : []));
  }
}

/** Operators with two inputs and state. */
export const JOIN_STEPS: Steps = {
  'window join': {
    takes: isPunctual,
    add({ stream }, { dice, another, sized }) {
      const keyOf = rollKey(dice, JOIN_KEYS);
      const windows = stream
        .join(another(isPunctual).stream)
        .where(keyOf)
        .equalTo(keyOf)
        .window(rollFixedWindows(dice));
      return { stream: sized(windows.apply(pair)).filter(({ id }) => id % 3 === 0), time: 'punctual' };
    },
  },

  coGroup: {
    takes: isPunctual,
    add({ stream }, { dice, another, sized }) {
      const [keyOf, other] = [rollKey(dice), another(isPunctual).stream];
      const windows = stream.coGroup(other).where(keyOf).equalTo(keyOf).window(rollFixedWindows(dice));
      const groups = windows.apply((lefts, rights) => [rowOf(digestOfAll(lefts), digestOfAll(rights))]);
      return { stream: sized(groups), time: 'punctual' };
    },
  },

  'interval join': {
    takes: isPunctual,
    add({ stream }, { dice, another, sized }) {
      const [keyOf, lower] = [rollKey(dice, JOIN_KEYS), dice.between(-15, 5)];
      const pairs = stream
        .keyBy(keyOf)
        .intervalJoin(another(isPunctual).stream.keyBy(keyOf))
        .between(lower * TICK, (lower + dice.between(0, 20)) * TICK)
        .process((left, right) => [pair(left, right)]);
      return { stream: sized(pairs), time: 'punctual' };
    },
  },

  'keyed coProcess': {
    takes: isPunctual,
    add({ stream }, { dice, another, sized }) {
      const [keyOf, period] = [rollKey(dice), dice.between(1, 20) * TICK];
      const released = stream
        .connect(another(isPunctual).stream)
        .keyBy(keyOf, keyOf)
        .process<Row>({
          processElement1: (row, context) => holdBack(row, context, period),
          processElement2: (row, context) => holdBack(rowOf(digest(row)), context, period),
          onTimer: release,
        });
      return { stream: sized(released), time: 'punctual' };
    },
  },

  broadcast: {
    add({ stream }, { another, sized }) {
      const matches = stream.connect(another().stream.broadcast(RULES)).process(new MatchWithRules());
      return { stream: sized(matches), time: 'uncertain' };
    },
  },

  /** When a timer fires, all rules up to its time have come. */
  'keyed broadcast': {
    takes: isPunctual,
    add({ stream }, { dice, another, sized }) {
      const period = dice.between(5, 20) * TICK;
      const released = stream
        .keyBy(rollKey(dice))
        .connect(another(isPunctual).stream.broadcast(RULES_BY_TIME))
        .process<Row>({
          processElement: (row, context) => holdBack(row, context, period),
          processBroadcastElement(rule, context) {
            const [rules, time] = [context.getBroadcastState(RULES_BY_TIME), context.timestamp() as number];
            rules.put(time, plus(rules.get(time) ?? 0, digest(rule)));
          },
          onTimer(time, context) {
            const rules = [...context.getBroadcastState(RULES_BY_TIME).entries()].filter(([from]) => from <= time);
            const inForce = rules.reduce((total, [, rule]) => plus(total, rule), 0);
            return release(time, context).map((row) => rowOf(row.id, inForce));
          },
        });
      return { stream: sized(released), time: 'punctual' };
    },
  },
};
