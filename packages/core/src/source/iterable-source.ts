import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Condition } from '../base/deferred.js';
import { ConfigurationError, coreError, show } from '../base/errors.js';
import { checkOptionNames } from '../base/options.js';
import type { Source, SourceBatch, SourceContext, SourceReader } from './source.js';

export type AnyIterable<T> = Iterable<T> | AsyncIterable<T>;

export interface IterableOptions {
  /** The iterable gives only new records each time that it is made, so a restored job skips none. Default false. */
  readonly live?: boolean;
}

const SPLIT = 'iterable';

/** Listens at once: with no listener, `readline` drops its lines, and a stream's error ends the process. */
function attach<T>(iterable: AnyIterable<T>): AnyIterable<T> {
  if (iterable instanceof Readable) return iterable.on('error', () => {});
  if (!(Symbol.asyncIterator in Object(iterable))) return iterable;
  const iterator = (iterable as AsyncIterable<T>)[Symbol.asyncIterator]();
  return { [Symbol.asyncIterator]: () => iterator };
}

/** Reads ahead by up to a batch, so that what is ready travels together and nothing waits for more. */
export class IterableReader<T> implements SourceReader<T, number> {
  readonly splits: ReadonlyMap<string, number>;
  readonly #iterable: AnyIterable<T>;
  readonly #batchSize: number;
  readonly #changed = new Condition();
  #iterator: Iterator<T> | AsyncIterator<T> | undefined;
  #ready: T[] = [];
  #position: number;
  #end: { readonly error?: unknown } | undefined;
  #isCaughtUp = false;
  #toSkip: number;

  /** Passes over the first `skip` elements. */
  constructor(iterable: AnyIterable<T>, skip: number, batchSize: number) {
    this.#iterable = iterable;
    this.#position = skip;
    this.#toSkip = skip;
    this.#batchSize = batchSize;
    this.splits = new Map([[SPLIT, skip]]);
  }

  async read(): Promise<SourceBatch<T, number> | undefined> {
    if (!this.#iterator) {
      this.#fill().then(
        () => this.#finish({}),
        (error) => this.#finish({ error }),
      );
    }
    while (this.#toSkip > 0 && !this.#end) await this.#changed.wait();
    while (this.#isCaughtUp && this.#ready.length === 0 && !this.#end) await this.#changed.wait();
    if (this.#ready.length < this.#batchSize && !this.#end) await nextTurn();
    const records = this.#ready;
    if (records.length === 0 && this.#end) {
      if ('error' in this.#end) throw this.#end.error;
      return undefined;
    }
    this.#ready = [];
    this.#position += records.length;
    this.#isCaughtUp = records.length < this.#batchSize;
    this.#changed.notify();
    return { split: SPLIT, records, position: this.#position, status: this.#isCaughtUp ? 'caught-up' : undefined };
  }

  /** Does not wait: a generator that is suspended in an `await` returns only once that has settled. */
  close(): void {
    if (this.#end) return;
    this.#finish({});
    if (this.#iterable instanceof Readable) this.#iterable.destroy();
    Promise.resolve(this.#iterator?.return?.()).catch(() => {});
  }

  #finish(end: { readonly error?: unknown }): void {
    this.#end ??= end;
    this.#changed.notify();
  }

  async #fill(): Promise<void> {
    const iterable = this.#iterable;
    const isAsync = Symbol.asyncIterator in Object(iterable);
    const iterator = isAsync
      ? (iterable as AsyncIterable<T>)[Symbol.asyncIterator]()
      : (iterable as Iterable<T>)[Symbol.iterator]();
    this.#iterator = iterator;
    while (!this.#end) {
      const step = isAsync ? await iterator.next() : (iterator.next() as IteratorResult<T>);
      if (step.done) return;
      if (this.#toSkip > 0) this.#toSkip--;
      else this.#ready.push(step.value);
      this.#changed.notify();
      while (this.#ready.length >= this.#batchSize && !this.#end) await this.#changed.wait();
    }
  }
}

export const isIterable = (value: unknown): value is AnyIterable<unknown> =>
  Symbol.iterator in Object(value) || Symbol.asyncIterator in Object(value);

function checkIterable<T>(value: AnyIterable<T>): AnyIterable<T> {
  if (isIterable(value)) return value;
  throw new ConfigurationError(
    `A source must be an iterable, an async iterable or a Node stream, but is ${show(value)}.`,
  );
}

/**
 * A function that makes the iterable, or a collection, is read again after a restore, and what the checkpoint covers is
 * skipped. An iterator or stream cannot be, so it is read from wherever it stands.
 */
export function iterableSource<T>(
  from: AnyIterable<T> | (() => AnyIterable<T>),
  options?: IterableOptions,
): Source<T, number> {
  checkOptionNames('fromIterable()', options, ['live']);
  const isRepeatable =
    typeof from === 'function' || (Symbol.iterator in Object(checkIterable(from)) && !('next' in Object(from)));
  const input = typeof from === 'function' || isRepeatable ? from : attach(from);
  let isUsed = false;
  return {
    name: 'iterable',
    open({ restored, batchSize, logger, operatorName }: SourceContext<number>) {
      if (isUsed && !isRepeatable) {
        throw coreError(
          'INVALID_SOURCE',
          'An iterator or stream can be read only once. Give fromIterable() a function that makes it anew.',
        );
      }
      isUsed = true;
      const iterable = typeof input === 'function' ? attach(checkIterable(input())) : input;
      const skip = isRepeatable && !options?.live ? (restored.get(SPLIT) ?? 0) : 0;
      if (skip > 0) {
        logger.info(
          `"${operatorName}" skips the first ${skip} records, which the checkpoint covers. If it reads a live feed, ` +
            'give fromIterable() the option { live: true }.',
        );
      }
      return new IterableReader(iterable, skip, batchSize);
    },
  };
}
