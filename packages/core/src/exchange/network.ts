import type { Serializer } from '../codec/serializer.js';
import { type Exchange, type JobPlan, type StagePlan, sendersOf, targetsOf } from '../graph/stages.js';
import { KEY_GROUPS } from '../keys/key-group.js';
import type { Receiver } from '../operators/output.js';
import { type Channel, Inlet } from './channel.js';
import { channelOf, FrameReader, FrameWriter } from './frames.js';
import { routerFor } from './router.js';

/** Which part of a job runs here, and how it reaches the rest. */
export interface Placement {
  /** The subtask of `stage` that runs here, if one does. */
  subtaskOf(stage: StagePlan): number | undefined;
  /** The frame is the transport's to keep. It must reach `receive` of the target after all that was sent to it before. */
  send(exchange: Exchange, target: number, frame: Uint8Array): void;
  /** The transport asks for a snapshot or for the end only once all before it has arrived, so frames carry no barriers. */
  readonly alignsItself?: boolean;
  /** While the rest of the job cannot take more, a promise that resolves when it may. The sources wait for it. */
  backPressure?(): Promise<unknown> | undefined;
}

/** The whole job is here. */
export const ALL_HERE: Placement = { subtaskOf: () => 0, send: () => {} };

/** The side of a stage that channels attach to. */
export interface Endpoint {
  readonly plan: StagePlan;
  addChannel(input: number): Receiver;
  connect(edge: Exchange['edge'], receiver: Receiver): void;
}

const channelId = ({ id }: Exchange, sender: number): number => id * KEY_GROUPS + sender;

/** The channels of the stages that run in one place. Between two of those, a channel is a function call. */
export class Network {
  readonly #readers = new Map<number, FrameReader>();
  /** For each stage, the channels that carry barriers. */
  readonly #ends = new Map<StagePlan, { readonly inlets: Inlet[]; readonly outlets: Channel[] }>();

  constructor(plan: JobPlan, stages: readonly Endpoint[], placement: Placement, serializer: Serializer) {
    const endpoints = new Map(stages.map((stage) => [stage.plan, stage]));
    for (const stage of stages) this.#ends.set(stage.plan, { inlets: [], outlets: [] });
    for (const exchange of plan.exchanges) {
      const { from, to, input, edge } = exchange;
      const [ownSender, ownTarget] = [placement.subtaskOf(from), placement.subtaskOf(to)];
      let ownInlet: Inlet | undefined;
      for (const sender of ownTarget === undefined ? [] : sendersOf(exchange, ownTarget)) {
        const inlet = new Inlet((endpoints.get(to) as Endpoint).addChannel(input));
        if (sender === ownSender) ownInlet = inlet;
        else this.#readers.set(channelId(exchange, sender), new FrameReader(inlet, serializer));
        if (sender === ownSender || !placement.alignsItself) this.#ends.get(to)?.inlets.push(inlet);
      }
      if (ownSender === undefined) continue;
      const outlets = targetsOf(exchange, ownSender).map((target): Channel => {
        if (ownInlet && target === ownTarget) return ownInlet;
        return new FrameWriter(channelId(exchange, ownSender), serializer, (frame) =>
          placement.send(exchange, target, frame),
        );
      });
      this.#ends.get(from)?.outlets.push(...outlets.filter((each) => each === ownInlet || !placement.alignsItself));
      endpoints.get(from)?.connect(edge, routerFor(exchange, ownSender, outlets));
    }
  }

  receive(frame: Uint8Array): void {
    const reader = this.#readers.get(channelOf(frame));
    if (!reader) throw new Error(`A frame of channel ${channelOf(frame)} was delivered to the wrong subtask.`);
    reader.read(frame);
  }

  /** Whether the barrier has come on every channel into the stage. */
  isAligned(stage: StagePlan): boolean {
    return this.#ends.get(stage)?.inlets.every((inlet) => inlet.isAtBarrier) ?? true;
  }

  /** Sends the barrier on, and then lets in what has waited behind it. */
  passBarrier(stage: StagePlan): void {
    const ends = this.#ends.get(stage);
    for (const outlet of ends?.outlets ?? []) outlet.barrier();
    for (const inlet of ends?.inlets ?? []) inlet.release();
  }
}
