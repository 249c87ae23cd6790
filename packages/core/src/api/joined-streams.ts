import type { Duration } from '../base/duration.js';
import { checkFunction, refusePromise } from '../functions/bind-function.js';
import type { Collector, Emitted } from '../functions/transform-functions.js';
import type { Key } from '../keys/key.js';
import type { WindowAssigner } from '../windowing/assigners/window-assigner.js';
import type { Evictor } from '../windowing/evictors/evictor.js';
import type { Trigger } from '../windowing/triggers/trigger.js';
import type { DataStream } from './data-stream.js';
import type { SingleOutputStreamOperator } from './operator-stream.js';
import type { WindowedStream } from './windowed-stream.js';

/** A record of either side, as the window's assigner, trigger and evictor see it. */
export type EitherSide<A, B> = { readonly left: A } | { readonly right: B };

/** The steps from a key for each side to a window `W`. */
interface KeySteps<A, B, W> {
  equalTo(rightKey: (value: B) => Key): { window(assigner: WindowAssigner<EitherSide<A, B>>): W };
}

abstract class TwoStreams<A, B, W> {
  readonly #left: DataStream<A>;
  readonly #right: DataStream<B>;

  /** @internal */
  constructor(left: DataStream<A>, right: DataStream<B>) {
    this.#left = left;
    this.#right = right;
  }

  /** @internal */
  protected abstract wrap(windows: WindowedStream<EitherSide<A, B>, Key>): W;

  where(leftKey: (value: A) => Key): KeySteps<A, B, W> {
    checkFunction(leftKey, 'where()');
    return {
      equalTo: (rightKey) => {
        checkFunction(rightKey, 'equalTo()');
        const lefts = this.#left.map((left): EitherSide<A, B> => ({ left })).describe({ name: 'left' });
        const rights = this.#right.map((right): EitherSide<A, B> => ({ right })).describe({ name: 'right' });
        const keyed = lefts.union(rights).keyBy((side) => ('left' in side ? leftKey(side.left) : rightKey(side.right)));
        return { window: (assigner) => this.wrap(keyed.window(assigner)) };
      },
    };
  }
}

abstract class TwoStreamWindows<A, B> {
  readonly #windows: WindowedStream<EitherSide<A, B>, Key>;

  /** @internal */
  constructor(windows: WindowedStream<EitherSide<A, B>, Key>) {
    this.#windows = windows;
  }

  trigger(trigger: Trigger<EitherSide<A, B>>): this {
    this.#windows.trigger(trigger);
    return this;
  }

  evictor(evictor: Evictor<EitherSide<A, B>>): this {
    this.#windows.evictor(evictor);
    return this;
  }

  allowedLateness(lateness: Duration): this {
    this.#windows.allowedLateness(lateness);
    return this;
  }

  /** @internal */
  protected coGroup<R>(fn: (lefts: A[], rights: B[], out: Collector<R>) => Emitted<R>): SingleOutputStreamOperator<R> {
    return this.#windows.process<R>((_key, _context, sides, out) => {
      const lefts: A[] = [];
      const rights: B[] = [];
      for (const side of sides) {
        if ('left' in side) lefts.push(side.left);
        else rights.push(side.right);
      }
      return fn(lefts, rights, out);
    });
  }
}

export class CoGroupedWindows<A, B> extends TwoStreamWindows<A, B> {
  /** Runs for each key and window, also if one side is empty. */
  apply<R>(fn: (lefts: A[], rights: B[], out: Collector<R>) => Emitted<R>): SingleOutputStreamOperator<R> {
    return this.coGroup(checkFunction(fn, 'apply()')).describe({ name: 'coGroup', code: [fn] });
  }
}

export class JoinedWindows<A, B> extends TwoStreamWindows<A, B> {
  /** Runs for each pair within a key and window. */
  apply<R>(fn: (left: A, right: B) => R): SingleOutputStreamOperator<R> {
    checkFunction(fn, 'apply()');
    return this.coGroup<R>((lefts, rights, out) => {
      for (const left of lefts) for (const right of rights) out.collect(refusePromise(fn(left, right)));
    }).describe({ name: 'join', code: [fn] });
  }
}

export class CoGroupedStreams<A, B> extends TwoStreams<A, B, CoGroupedWindows<A, B>> {
  /** @internal */
  protected wrap(windows: WindowedStream<EitherSide<A, B>, Key>): CoGroupedWindows<A, B> {
    return new CoGroupedWindows(windows);
  }
}

export class JoinedStreams<A, B> extends TwoStreams<A, B, JoinedWindows<A, B>> {
  /** @internal */
  protected wrap(windows: WindowedStream<EitherSide<A, B>, Key>): JoinedWindows<A, B> {
    return new JoinedWindows(windows);
  }
}
