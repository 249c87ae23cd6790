import { sleep } from '../base/clock.js';
import { ConfigurationError, show } from '../base/errors.js';
import { checkInteger, checkOptionNames } from '../base/options.js';
import { checkFunction, refusePromise } from '../functions/bind-function.js';
import type { Source, SourceBatch, SourceContext, SourceReader } from './source.js';

export interface DataGeneratorOptions {
  /** How many records to make. Default: no end. */
  readonly count?: number;
  /** Records a second. Default: as fast as the job takes them. */
  readonly rate?: number;
}

const SPLIT = 'sequence';

/** One split, whose position is the next index. */
class GeneratorReader<T> implements SourceReader<T, number> {
  readonly splits: ReadonlyMap<string, number>;
  readonly #generate: (index: number) => T;
  readonly #context: SourceContext<number>;
  readonly #count: number;
  readonly #msPerRecord: number;
  #next: number;
  /** When the next record is due. */
  #due = -Infinity;

  constructor(
    generate: (index: number) => T,
    { count = Infinity, rate = Infinity }: DataGeneratorOptions,
    context: SourceContext<number>,
  ) {
    this.#generate = generate;
    this.#context = context;
    this.#count = count;
    this.#msPerRecord = 1000 / rate;
    this.#next = context.restored.get(SPLIT) ?? 0;
    this.splits = new Map([[SPLIT, this.#next]]);
  }

  async read(): Promise<SourceBatch<T, number> | undefined> {
    const most = Math.min(this.#context.batchSize, this.#count - this.#next);
    if (most <= 0) return undefined;
    const size = this.#msPerRecord === 0 ? most : await this.#pace(most);
    const records: T[] = [];
    while (records.length < size) records.push(refusePromise(this.#generate(this.#next++)));
    return { split: SPLIT, records, position: this.#next, status: size < most ? 'caught-up' : undefined };
  }

  /** Waits until a record is due, and tells how many are. After a stall it makes up for at most a second. */
  async #pace(most: number): Promise<number> {
    const { clock, signal } = this.#context;
    this.#due = this.#due === -Infinity ? clock.now() : Math.max(this.#due, clock.now() - 1000);
    if (this.#due > clock.now()) await sleep(clock, Math.ceil(this.#due - clock.now()), signal);
    const size = Math.max(0, Math.min(most, Math.floor((clock.now() - this.#due) / this.#msPerRecord) + 1));
    this.#due += size * this.#msPerRecord;
    return size;
  }
}

/** Makes a record from each index 0, 1, 2 and so on. After a restore it goes on with the index that was next. */
export function dataGeneratorSource<T>(
  generate: (index: number) => T,
  options: DataGeneratorOptions = {},
): Source<T, number> {
  checkFunction(generate, 'dataGeneratorSource()');
  checkOptionNames('dataGeneratorSource', options, ['count', 'rate']);
  if (options.count !== undefined && options.count !== Infinity)
    checkInteger("dataGeneratorSource's count", options.count, 0);
  if (options.rate !== undefined && !(options.rate > 0)) {
    throw new ConfigurationError(
      `dataGeneratorSource's rate must be above 0 records a second, but is ${show(options.rate)}.`,
    );
  }
  return { name: 'generator', open: (context) => new GeneratorReader(generate, options, context) };
}
