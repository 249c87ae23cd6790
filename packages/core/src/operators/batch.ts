const INITIAL_CAPACITY = 16;

function widen<A extends Float64Array | Int32Array>(array: A, length: number): A {
  const wider = new (array.constructor as new (length: number) => A)(Math.max(length, array.length * 2));
  wider.set(array);
  return wider;
}

/**
 * A stretch of a stream: records, and the watermarks between them. Watermarks keep their exact places, so where a
 * stream is cut into batches never changes a result.
 *
 * A receiver must not change a batch, and must copy what it keeps: the sender reuses it.
 */
export class Batch<T = unknown> {
  size = 0;
  /** Only the first `size` count. */
  values: T[] = [];
  /** NaN for a record that has no timestamp. */
  timestamps: Float64Array = new Float64Array(INITIAL_CAPACITY);

  markCount = 0;
  /** How many of the batch's records come before each watermark. */
  markPositions: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The watermarks, rising. */
  markTimes: Float64Array = new Float64Array(INITIAL_CAPACITY);

  push(value: T, timestamp: number): void {
    if (this.size === this.timestamps.length) this.reserve(this.size + 1);
    this.timestamps[this.size] = timestamp;
    this.values[this.size++] = value;
  }

  /** Adds a watermark after `position` records. */
  mark(time: number, position = this.size): void {
    if (this.markCount === this.markTimes.length) {
      this.markTimes = widen(this.markTimes, 0);
      this.markPositions = widen(this.markPositions, 0);
    }
    this.markPositions[this.markCount] = position;
    this.markTimes[this.markCount++] = time;
  }

  /** Makes room for the timestamps of `size` records. */
  reserve(size: number): void {
    if (size > this.timestamps.length) this.timestamps = widen(this.timestamps, size);
  }

  /** A copy, from record `from` and watermark `fromMark` on. */
  copy(from = 0, fromMark = 0): Batch<T> {
    const copy = new Batch<T>();
    for (let i = from; i < this.size; i++) copy.push(this.values[i], this.timestamps[i]);
    for (let m = fromMark; m < this.markCount; m++) copy.mark(this.markTimes[m], this.markPositions[m] - from);
    return copy;
  }

  clear(): void {
    // A new array is young, as the records are, which spares the collector from tracking every store into it.
    // The spare places save copying it when the next batch is a little larger.
    if (this.size > 0) this.values = new Array(this.size + (this.size >> 3));
    this.size = 0;
    this.markCount = 0;
  }
}
