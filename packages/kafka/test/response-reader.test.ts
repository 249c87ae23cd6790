import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ResponseReader } from '../src/connection/response-reader.js';

function framed(size, fill) {
  const frame = Buffer.alloc(4 + size, fill);
  frame.writeInt32BE(size);
  return frame;
}

/** Reads as a socket does: at most what the reader's buffer holds, and as little as `steps` say. */
function feed(reader, bytes, steps = [Infinity]) {
  for (let at = 0, i = 0; at < bytes.length; i++) {
    const buffer = reader.buffer();
    const count = bytes.copy(buffer, 0, at, Math.min(bytes.length, at + (steps[i] ?? Infinity)));
    at += count;
    if (!reader.callback(count, buffer)) return false;
  }
  return true;
}

it('gives each answer whole, however the bytes are cut, and overwrites only those that it got back', () => {
  const answers = fc.array(fc.tuple(fc.constantFrom(4, 9, 16_380, 70_000, 80_000, 300_000), fc.boolean()), {
    minLength: 6,
  });
  const steps = fc.array(fc.constantFrom(1, 2, 3, 7, 5000, 100_000), { minLength: 40 });
  const property = fc.property(answers, steps, (all, cuts) => {
    const received = [];
    const reader = new ResponseReader({
      accepts: () => true,
      received(response) {
        const [, isRecycled] = all[received.length];
        received.push(isRecycled ? Buffer.from(response) : response);
        if (isRecycled) reader.recycle(response.subarray(4));
      },
    });
    const frames = all.map(([size], i) => framed(size, `answer ${i}`));
    feed(reader, Buffer.concat(frames), cuts);
    expect(frames.map((frame, i) => frame.subarray(4).equals(received[i]))).toEqual(all.map(() => true));
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

it('reads a large answer into the buffer of an earlier one', () => {
  const received = [];
  const reader = new ResponseReader({ accepts: () => true, received: (response) => received.push(response) });
  feed(reader, framed(100_000, 1));
  reader.recycle(received[0]);
  feed(reader, framed(110_000, 2));
  expect(received[1].buffer === received[0].buffer).toBe(true);
});
