// HyperLogLog sketches of visitors. Core's own is private to its checkpoints, while these are kept in the stores for
// years and merged by whoever reads them, so their hash and their layout must never change.
import { deflateRawSync, inflateRawSync } from 'node:zlib';

const INDEX_BITS = 14;
const REGISTERS = 1 << INDEX_BITS;
/** A rank is the place of the first set bit in a 32-bit hash, or 33. */
const MAX_RANK = 33;
/** Up to here, a map of the registers that are set is smaller than all of them. */
const MAX_SPARSE = 400;
const VERSION = 'hll1:';

/** The standard deviation of an estimate, as a share of the true count. */
export const STANDARD_ERROR = 1.04 / Math.sqrt(REGISTERS);

/** It is plain data, so that a checkpoint can hold it. */
export interface Sketch {
  registers: Map<number, number> | Uint8Array;
}

export const emptySketch = (): Sketch => ({ registers: new Map() });

function mix(word: number): number {
  const bits = Math.imul(word ^ (word >>> 16), 0x7feb352d);
  const more = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
  return more ^ (more >>> 16);
}

function dense({ registers }: Sketch): Uint8Array {
  if (!(registers instanceof Map)) return registers;
  const all = new Uint8Array(REGISTERS);
  for (const [index, rank] of registers) all[index] = rank;
  return all;
}

/** Returns whether the sketch has changed, which it soon does for few visitors. */
export function addVisitor(sketch: Sketch, visitor: string): boolean {
  let first = 0x811c9dc5 | 0;
  let second = visitor.length;
  for (let i = 0; i < visitor.length; i++) {
    const code = visitor.charCodeAt(i);
    first = Math.imul(first ^ code, 0x01000193);
    second = Math.imul((second ^ (second >>> 15)) + code, 0x2c1b3c6d);
  }
  const index = mix(first + mix(second)) >>> (32 - INDEX_BITS);
  const rank = Math.clz32(mix(second ^ mix(first))) + 1;
  const { registers } = sketch;
  if (!(registers instanceof Map)) {
    if (registers[index] >= rank) return false;
    registers[index] = rank;
    return true;
  }
  if ((registers.get(index) ?? 0) >= rank) return false;
  if (registers.set(index, rank).size > MAX_SPARSE) sketch.registers = dense(sketch);
  return true;
}

/** A version mark, and the registers, one byte each, deflated and in base64. */
export const encodeSketch = (sketch: Sketch): string =>
  VERSION + deflateRawSync(dense(sketch), { level: 1 }).toString('base64');

/** The registers, or undefined if the text is no sketch of ours. */
export function decodeSketch(text: string): Uint8Array | undefined {
  if (!text.startsWith(VERSION)) return undefined;
  try {
    const registers = inflateRawSync(Buffer.from(text.slice(VERSION.length), 'base64'), { maxOutputLength: REGISTERS });
    return registers.length === REGISTERS ? registers : undefined;
  } catch {
    return undefined;
  }
}

/** Makes `into` the sketch of the visitors of both. */
export function mergeSketch(into: Uint8Array | undefined, other: Uint8Array): Uint8Array {
  if (!into) return Uint8Array.from(other);
  for (let i = 0; i < REGISTERS; i++) if (other[i] > into[i]) into[i] = other[i];
  return into;
}

/** How many visitors the registers have seen, by Otmar Ertl's estimator (2017), which needs no table of corrections. */
export function estimateVisitors(registers: Uint8Array): number {
  const counts = new Uint32Array(MAX_RANK + 1);
  for (let i = 0; i < REGISTERS; i++) counts[Math.min(registers[i], MAX_RANK)]++;
  if (counts[0] === REGISTERS) return 0;
  let sum = 0;
  for (let rank = MAX_RANK; rank >= 1; rank--) sum = (sum + counts[rank]) / 2;
  // The empty registers count as the series x + x^2 + 2 x^4 + 4 x^8 + …, where x is their share.
  let power = counts[0] / REGISTERS;
  let series = power;
  for (let weight = 1; power > 1e-30; weight *= 2) {
    power *= power;
    series += power * weight;
  }
  return Math.round(REGISTERS ** 2 / (2 * Math.LN2) / (sum + REGISTERS * series));
}
