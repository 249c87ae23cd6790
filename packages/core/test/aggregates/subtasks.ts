import { AGGREGATE_CODECS } from '../../src/aggregates/codecs.js';
import { Serializer } from '../../src/codec/serializer.js';
import { keyIdOf } from '../../src/keys/key.js';
import { keyGroupOf, subtaskOf } from '../../src/keys/key-group.js';
import { MetricRegistry } from '../../src/metrics/registry.js';
import { Batch } from '../../src/operators/batch.js';
import { Output } from '../../src/operators/output.js';

const serializer = new Serializer(AGGREGATE_CODECS);

/** The subtasks of one step of a plan, behind a shuffle. */
class Stage {
  operators = [];
  /** What a checkpoint store would hold. */
  sections = new Map();
  #gone = new Set();
  #inputs = [];
  #marks = [];
  #turn = 0;

  constructor(step) {
    this.step = step;
  }

  async start(parallelism, senders, contextOf, isRestored) {
    this.#gone.clear();
    this.#marks = new Array(senders).fill(-Infinity);
    this.#inputs = Array.from({ length: parallelism }, () => new Batch());
    this.operators = this.#inputs.map((_, index) => this.step.create(contextOf(index)));
    for (const [index, operator] of this.operators.entries()) {
      const own = [...this.sections].filter(
        ([group]) => typeof group === 'string' || subtaskOf(group, parallelism) === index,
      );
      await operator.open(isRestored ? new Map(own) : undefined);
    }
    // After a rescale, a job's first checkpoint is full, which drops the sections of subtasks that are gone.
    for (let index = parallelism; index < 8; index++) this.#gone.add(`subtask-${index}`);
  }

  push(batch, sender) {
    const inputs = this.#inputs;
    for (let i = 0, m = 0; i <= batch.size; i++) {
      for (; m < batch.markCount && batch.markPositions[m] === i; m++) {
        const before = Math.min(...this.#marks);
        this.#marks[sender] = batch.markTimes[m];
        const after = Math.min(...this.#marks);
        if (after > before) for (const input of inputs) input.mark(after);
      }
      if (i === batch.size) break;
      inputs[this.#targetOf(batch.values[i])].push(batch.values[i], batch.timestamps[i]);
    }
    this.each((operator, index) => {
      operator.processBatch(inputs[index], 0);
      inputs[index].clear();
    });
  }

  #targetOf(record) {
    const { partitioning } = this.step;
    if (partitioning.kind === 'direct') return partitioning.subtaskOf(record);
    const group = partitioning.keyOf ? keyGroupOf(keyIdOf(partitioning.keyOf(record))) : (this.#turn++ * 37) % 128;
    return subtaskOf(group, this.#inputs.length);
  }

  each(turn) {
    for (const [index, operator] of this.operators.entries()) {
      turn(operator, index);
      operator.output.flush();
    }
  }

  /** Returns how many bytes were written. */
  snapshot(full) {
    let written = 0;
    if (full) this.sections.clear();
    for (const section of this.#gone) this.sections.delete(section);
    this.each((operator, index) => {
      for (const { section, mode, bytes } of operator.snapshot({ checkpointId: 1, full })) {
        if (typeof section === 'number' && subtaskOf(section, this.operators.length) !== index)
          throw new Error(`${section} is not ${index}'s`);
        // A store hands bytes back at any alignment.
        const kept = Buffer.concat([Buffer.alloc(1), bytes]).subarray(1);
        const segments = mode === 'append' ? (this.sections.get(section) ?? []) : [];
        if (bytes.length > 0) this.sections.set(section, [...segments, kept]);
        else if (mode === 'replace') this.sections.delete(section);
        written += bytes.length;
      }
    });
    return written;
  }
}

/** Runs a plan by hand, in any number of subtasks. */
export class Subtasks {
  rows = [];
  late = [];
  /** What the first step has emitted. */
  shuffled = [];
  time = { now: 5 };
  metrics = new MetricRegistry();
  #stages;
  #source;
  #watermark = -Infinity;

  constructor(plan, batchSize = 1024) {
    this.#stages = [...plan.helpers, plan.main].map((step) => new Stage(step));
    this.batchSize = batchSize;
  }

  /** Starts from the last snapshot if there is one, and sends the last watermark again, as a source does. */
  async start(parallelism) {
    const receiver = (push) => ({ push, setIdle() {} });
    const into = (list) => receiver((batch) => list.push(...batch.values.slice(0, batch.size)));
    for (const [at, stage] of this.#stages.entries()) {
      const next = this.#stages[at + 1];
      const contextOf = (subtaskIndex) => {
        const output = new Output(this.batchSize);
        if (at === 0) output.connect(into(this.shuffled));
        output.connect(next ? receiver((batch) => next.push(batch, subtaskIndex)) : into(this.rows));
        output.connect(into(this.late), 'late');
        const operatorName = stage.step.kind;
        const metrics = this.metrics.group(operatorName);
        const task = { operatorName, subtaskIndex, parallelism, metrics, checkpointingEnabled: true };
        return { task, output, serializer, batchSize: this.batchSize, time: this.time, receivers: parallelism };
      };
      await stage.start(parallelism, at === 0 ? 1 : parallelism, contextOf, this.#source !== undefined);
    }
    this.#source = new Output(this.batchSize);
    this.#source.connect(receiver((batch) => this.#stages[0].push(batch, 0)));
    this.watermark(this.#watermark);
    return this;
  }

  send(record) {
    this.#source.emit(record, record.at);
  }

  watermark(time) {
    this.#watermark = time;
    this.#source.watermark(time);
    // Otherwise what is late behind a second shuffle would depend on which subtask runs first.
    if (this.#stages[0].operators.length > 1) this.#source.flush();
  }

  /** Gives one subtask of the first step a turn, with a batch of records and watermarks for it alone. */
  feed(index, inputs, before = (_operator) => {}) {
    const batch = new Batch();
    for (const input of inputs) typeof input === 'number' ? batch.mark(input) : batch.push(input, input.at);
    const operator = this.#stages[0].operators[index];
    before(operator);
    operator.processBatch(batch, 0);
    operator.output.flush();
  }

  /** Has the second step take a watermark that only an idle sender could be behind. */
  overtake(watermark) {
    const batch = new Batch();
    batch.mark(watermark);
    this.#stages[1].each((operator) => operator.processBatch(batch, 0));
  }

  clock(now) {
    this.#source.flush();
    this.time.now = now;
    for (const stage of this.#stages) {
      stage.each((operator) => operator.nextProcessingTime() <= now && operator.onProcessingTime(now));
    }
  }

  /** The bytes that the last two stages wrote. */
  snapshot(full = false) {
    this.#source.flush();
    return this.#stages.map((stage) => stage.snapshot(full)).slice(-2);
  }

  drain() {
    this.#source.flush();
    return this.rows.splice(0);
  }

  storedBytes() {
    const segments = this.#stages.flatMap((stage) => [...stage.sections.values()].flat());
    return segments.reduce((total, bytes) => total + bytes.length, 0);
  }

  /** State entries and timers, over all operators. */
  retained() {
    this.#source.flush();
    const all = this.#stages.flatMap((stage) => stage.operators.map((operator) => operator.retained()));
    return all.reduce((total, { stateEntries, timers }) => total + stateEntries + timers, 0);
  }
}
