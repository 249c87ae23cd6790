import fc from 'fast-check';
import { expect, it } from 'vitest';
import { clickLog } from '../../src/formats/clicks/click-log.js';
import { normalisePage } from '../../src/formats/clicks/page-key.js';
import { accessLog } from '../../src/formats/log/access-log.js';
import { LINES, WRAPPERS } from './log-samples.js';
import { edit, mutate } from './mutations.js';
import { decodeWith, outcome, parse } from './support.js';
import { withoutStacks } from './without-stacks.js';

withoutStacks();

// FUZZ_RUNS=100 runs a hundred times as many cases, and FUZZ_SEED other ones.
const check = (runs, property) =>
  fc.assert(property, { seed: Number(process.env.FUZZ_SEED ?? 7), numRuns: runs * Number(process.env.FUZZ_RUNS ?? 1) });

const CRASH = /undefined|out of range|outside the bounds|not a function|URI malformed|Invalid socket/;
const lines = fc.constantFrom(...LINES.map(([, line]) => line));
const wrappers = fc.constantFrom(String, String, ...WRAPPERS.map(([, wrap]) => wrap));
const changes = fc.array(edit, { maxLength: 6 });
const detailed = (options?) => clickLog({ details: ['referrer', 'site'], ...options });

it('accounts for every line of a damaged log, and lets none change its neighbours', () => {
  check(
    300,
    fc.property(lines, wrappers, changes, fc.nat(400), (line, wrap, edits, cut) => {
      const whole = Buffer.from(`${wrap(line)}\n`);
      const { value: parser } = outcome(() => detailed().openFile(whole));
      const damaged = mutate(wrap(line), edits)
        .subarray(0, 20 + cut)
        .map((byte) => (byte === 10 ? 32 : byte));
      const output = { records: [], line: 0, insideArray: false, reasons: [], reject: (it) => output.reasons.push(it) };
      parser.parse(Buffer.concat([whole, damaged, Buffer.from('\n'), whole]), true, output);
      expect(output.reasons.join()).not.toMatch(CRASH);
      expect([output.records.length + output.reasons.length, output.line]).toEqual([3, 3]);
      if (output.records.length > 1) expect(output.records.at(-1)).toEqual(output.records[0]);
    }),
  );
});

it('answers a damaged file or message with records, rejections or an error of its own', () => {
  const files = fc.oneof(
    fc.tuple(lines, wrappers).map(([line, wrap]) => wrap(line)),
    fc.constantFrom(
      '#Fields: date time c-ip cs-uri-stem cs(User-Agent)\n2024-03-14 09:30:05 192.0.2.1 /a "a+b%20"\n#Fields: date\n1',
      'IP,Time,Zone,URL\n192.0.2.1,[14/Mar/2024:09:30:05,+0100],GET /a HTTP/1.1',
      '{"user_pseudo_id":"a","event_timestamp":1710408605000000,"event_params":[{"key":"page_location","value":{"a":"/"}}]}',
    ),
  );
  check(
    200,
    fc.property(files, changes, (text, edits) => {
      const content = mutate(text, edits);
      for (const format of [detailed({ keepQuery: true }), accessLog()]) {
        const results = [
          outcome(() => parse(format, content).rejected),
          outcome(() => void decodeWith(format.createDecoder(), content)),
        ];
        expect(results.map(({ value = [], error = '' }) => [value, error.split('\n')[0]]).join()).not.toMatch(CRASH);
      }
    }),
  );
});

it('follows or refuses any format string', () => {
  const formats = fc.constantFrom(
    '$remote_addr:$remote_port [$time_local] "$request" $status $host$uri',
    '%h %{%F %T}t "%r" %>s %{a}i',
  );
  check(
    300,
    fc.property(formats, changes, lines, (format, edits, line) => {
      const { value = [], error = '' } = outcome(
        () => parse(detailed({ logFormat: String(mutate(format, edits)) }), line).rejected,
      );
      expect(value + error).not.toMatch(CRASH);
    }),
  );
});

it('gives every spelling of a path one key, which is its own key', () => {
  const segment = fc
    .string({ unit: fc.constantFrom(...'aZ9-~. é商😀|%"\\'), minLength: 1 })
    .filter((it) => !/^\.\.?$/.test(it));
  const escaped = (text) => Array.from(Buffer.from(text), (byte) => `%${byte.toString(16).padStart(2, '0')}`).join('');
  check(
    500,
    fc.property(fc.array(segment, { minLength: 1, maxLength: 3 }), (segments) => {
      const key = `/${segments.map(encodeURIComponent).join('/')}`;
      const spellings = [
        key,
        `/${segments.map(escaped).join('/./')}`,
        `/x/../${segments.join('/').replaceAll('%', '%25')}`,
      ];
      expect(spellings.map(normalisePage)).toEqual([key, key, key]);
    }),
  );
});

it.each([' ', '"', ' [', '1,', '\\', '<1>1 ', ':'])('ends on a long line of %j', (text) => {
  const line = `192.0.2.1 ${text.repeat(200_000)}`;
  expect(() => decodeWith(detailed().createDecoder(), line)).toThrow(/neither JSON nor|Not a/);
});
