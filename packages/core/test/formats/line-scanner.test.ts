import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { JsonFiles } from '../../src/formats/json/json-files.js';
import { ShapedLines } from '../../src/formats/json/lines/shaped-lines.js';
import { Field } from '../../src/formats/shape/field.js';
import * as kinds from '../../src/formats/shape/kinds.js';
import { shape } from '../../src/formats/shape/shape.js';
import { compile, TARGET } from '../../wasm/build.mjs';
import { edits, FIELDS, mutate, SCALARS } from './mutations.js';
import { withoutStacks } from './without-stacks.js';

withoutStacks();

/** Reads blocks with the scanner or without it, and counts the lines that did not get their record from it. */
function reader(fields, usesScanner) {
  const decoder = new JsonFiles(fields, true).createDecoder('line');
  const lines = new ShapedLines(decoder, usesScanner ? 0 : Infinity);
  const output = {
    records: [],
    line: 0,
    rejected: [],
    reject: (reason) => output.rejected.push([output.line, reason]),
  };
  const tryCompiled = decoder.tryCompiled.bind(decoder);
  const run = {
    missed: 0,
    read: (block) => lines.parse(Buffer.from(block), output),
    result: () => ({ records: output.records, line: output.line, rejected: output.rejected }),
  };
  decoder.tryCompiled = (...args) => {
    run.missed++;
    return tryCompiled(...args);
  };
  return run;
}

/** Returns how many lines the scanner took. */
function compare(fields, blocks) {
  const [scanned, plain] = [reader(fields, true), reader(fields, false)];
  for (const block of blocks) for (const each of [scanned, plain]) each.read(block);
  expect(scanned.result()).toEqual(plain.result());
  return plain.missed - scanned.missed;
}

const LONG = 'a text that is longer than two vectors';
const TEXTS = [...SCALARS, '?', '#a', '/a', '/a?b', '/a#c', '/é?', LONG, `${LONG}?q`, `${LONG}!`, 'x'.repeat(300)];
const WORDS = ['null', 'true', 'false', '-1.5E+3', '01', '1.', '-', '1e', 'nul', '1'.repeat(16), '7'.repeat(33)];
const value = fc.oneof(
  { weight: 3, arbitrary: fc.constantFrom(...TEXTS).map((text) => JSON.stringify(text)) },
  { weight: 2, arbitrary: fc.constantFrom(...SCALARS.filter((text) => /^-?[\d.]+$/.test(text))) },
  { weight: 1, arbitrary: fc.constantFrom(...WORDS, '{}', '[1]', '"a\\nb"') },
);
const LAYOUTS = [
  (a, b, c) => `{"a":${a},"b":${b},"a name that fills more than one vector":${c}}`,
  (a, b, c) => `{"b": ${b}, "c": {"d": ${c}, "e": ${a}}, "a": ${a}}\r`,
];

it('gives the records, rejections and line numbers of the decoder without it', () => {
  const line = fc.tuple(fc.constantFrom(...LAYOUTS), value, value, value, fc.nat(4), edits);
  const block = fc.tuple(fc.array(line, { minLength: 4, maxLength: 30 }), fc.nat(5));
  const field = fc.constantFrom(...FIELDS, kinds.string(), kinds.urlPath(), kinds.id());
  let taken = 0;
  const property = fc.property(field, field, fc.array(block, { minLength: 6 }), (a, d, blocks) => {
    const nested = new Field({ kind: 'custom', convert: String, members: [undefined, ['d', d.optional()]] });
    const b = kinds.string().optional();
    const fields = shape({ a: a.orElse(null), b, again: kinds.urlPath().from('b').optional(), c: nested.optional() });
    const texts = blocks.map(([lines, cut]) => {
      const parts = lines.map(([layout, a, b, c, luck, changes]) =>
        mutate(`${layout(a, b, c)}\n`, luck ? [] : changes),
      );
      return Buffer.concat(parts).subarray(0, cut === 0 ? -1 : undefined);
    });
    taken += compare(fields, texts);
  });
  fc.assert(property, { seed: Number(process.env.FUZZ_SEED ?? 7), numRuns: 40 * Number(process.env.FUZZ_RUNS ?? 1) });
  expect(taken).toBeGreaterThan(500);
});

const Click = shape({ user: kinds.id(), page: kinds.urlPath(), at: kinds.epochMillis() });
const clicks = (from, count) =>
  Array.from({ length: count }, (_, i) => {
    const n = from + i;
    return `{"user":"${n % 9 ? 'u' : 'é'}${n}","page":"/p/${(n * n) % 2999}?n=${n}","at":${n ** 3}}\n`;
  }).join('');

it('gives the right texts while their table grows, and after it gives up on a field', () => {
  const blocks = Array.from({ length: 12 }, (_, i) => clicks(i * 1000, 1000));
  expect(compare(Click, blocks)).toBe(11_999);
});

it('leaves a block that its memory cannot hold to the decoder', () => {
  expect(compare(Click, [clicks(0, 5), clicks(0, 6000), clicks(0, 5)])).toBe(9);
});

it('is done without where there is no WebAssembly', () => {
  vi.stubGlobal('WebAssembly', undefined);
  try {
    expect(compare(Click, [clicks(0, 5), clicks(5, 5)])).toBe(0);
  } finally {
    vi.unstubAllGlobals();
  }
});

it('is built from its source; if not, run `npm run wasm` in packages/core', { timeout: 120_000 }, async () => {
  expect(readFileSync(TARGET, 'utf8')).toBe(await compile());
});
