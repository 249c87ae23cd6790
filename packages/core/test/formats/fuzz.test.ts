import fc from 'fast-check';
import { expect, it } from 'vitest';
import { csv } from '../../src/formats/csv/csv.js';
import { detect } from '../../src/formats/detect.js';
import { json } from '../../src/formats/json/json.js';
import { JsonFiles } from '../../src/formats/json/json-files.js';
import { accessLog } from '../../src/formats/log/access-log.js';
import { createReader } from '../../src/formats/shape/field-reader.js';
import * as kinds from '../../src/formats/shape/kinds.js';
import { generalRowBuilder, Row, rowBuilder } from '../../src/formats/shape/row.js';
import { shape } from '../../src/formats/shape/shape.js';
import { edit, edits, FIELDS, mutate, SCALARS } from './mutations.js';
import { decodeWith, outcome, parse } from './support.js';
import { withoutStacks } from './without-stacks.js';

withoutStacks();

// FUZZ_RUNS=100 runs a hundred times as many cases, and FUZZ_SEED other ones.
const check = (runs, property) =>
  fc.assert(property, { seed: Number(process.env.FUZZ_SEED ?? 7), numRuns: runs * Number(process.env.FUZZ_RUNS ?? 1) });

it('reads a value from bytes as from text', () => {
  const readers = FIELDS.map((field) => [createReader('a', field.optional().spec, { normalize: true })]);
  const pairs = readers.map((it) => [rowBuilder(it, [0]), generalRowBuilder(it, [0])]);
  check(
    1000,
    fc.property(fc.constantFrom(...SCALARS), edits, (text, changes) => {
      const value = mutate(text, changes);
      const bytes = Buffer.concat([Buffer.from('1'), value, Buffer.from('1')]);
      const row = new Row();
      row.add(1, value.length + 1, false);
      const [compiled, general] = [0, 1].map((i) => pairs.map((pair) => outcome(() => pair[i](bytes, row))));
      expect(compiled).toEqual(general);
    }),
  );
});

const jsonValue = fc.oneof(
  fc.constantFrom(...SCALARS).map((text) => JSON.stringify(text)),
  fc.constantFrom(...SCALARS.filter((text) => /^-?[\d.]+$/.test(text)), 'null', 'false', '{"id": 7}', '[]', '"a\\nb"'),
  fc.json({ maxDepth: 2 }),
);
const members = fc.array(fc.tuple(fc.constantFrom('a', 'A', 'b', 'user', 'user.id', 'other', 'é'), jsonValue), {
  maxLength: 5,
});
const objectOf = (entries, gap = '') =>
  `{${entries.map(([name, value]) => `"${name}":${gap}${value}`).join(`,${gap}`)}}`;

it('gives the same value or error from a compiled layout as from the general parser', () => {
  const field = fc.constantFrom(...FIELDS);
  const variations = fc.array(fc.tuple(fc.nat(9), jsonValue, edits), { minLength: 8, maxLength: 8 });
  check(
    250,
    fc.property(field, members, fc.constantFrom('', ' '), variations, (kind, entries, gap, changed) => {
      const fields = shape({ a: kind.optional(), b: kinds.string().from(['user', 'user.id'], 'b', 'é').optional() });
      const lines = changed.map(([place, value, changes]) => {
        const replaced = entries.map((entry, i) => (i === place % 5 ? [entry[0], value] : entry));
        return mutate(objectOf(replaced, gap), place < 5 ? [] : changes);
      });
      lines.unshift(Buffer.from(objectOf(entries, gap)));
      const format = json(fields);
      // A decoder has compiled nothing before its first message.
      const general = (line) => outcome(() => decodeWith(format.createDecoder(), line));
      const trained = format.createDecoder();
      expect(lines.map((line) => outcome(() => decodeWith(trained, line)))).toEqual(lines.map(general));

      const text = lines.map((line) => line.toString('latin1')).join('\n');
      const expected = text
        .split('\n')
        .filter((line) => !/^[ \t\r]*$/.test(line))
        .map((line) => general(Buffer.from(line, 'latin1')));
      const asLines = { openFile: () => new JsonFiles(fields, false).openFile(Buffer.alloc(0)) };
      const { records, rejected } = parse(asLines, Buffer.from(text, 'latin1'));
      expect(records).toEqual(expected.flatMap((it) => (it.value ? [it.value] : [])));
      expect(rejected.length).toBe(expected.length - records.length);
    }),
  );
});

it('accepts the JSON that JSON.parse accepts, with the same values', () => {
  const [shaped, any] = [json(shape({})).createDecoder(), json().createDecoder()];
  const rounded = (value) => JSON.stringify(value, (_, it) => (typeof it === 'bigint' ? Number(it) : it));
  check(
    1000,
    fc.property(members, edits, (entries, changes) => {
      const text = mutate(objectOf(entries), changes).toString();
      let expected: string | undefined;
      try {
        expected = JSON.stringify(JSON.parse(text));
      } catch {}
      expect(rounded(outcome(() => decodeWith(any, text)).value)).toBe(expected);
      expect('value' in outcome(() => decodeWith(shaped, text))).toBe(expected?.[0] === '{');
    }),
  );
});

it('reads back any table that was written by RFC 4180', () => {
  const cell = fc.string({ unit: fc.constantFrom(...'a,;"\r\n é'), maxLength: 6 });
  const quoted = (text) => (/^[aé]*$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`);
  check(
    500,
    fc.property(fc.array(fc.tuple(cell, cell, cell)), fc.constantFrom('\n', '\r\n'), (rows, lineEnd) => {
      const text = ['n,a,b,c', ...rows.map((row, n) => [n, ...row.map(quoted)].join(','))].join(lineEnd);
      expect(parse(csv(undefined, { delimiter: ',', header: true }), text)).toMatchObject({
        records: rows.map(([a, b, c], n) => ({ n: String(n), a, b, c })),
        rejected: [],
      });
    }),
  );
});

it('answers damaged files with records, rejections or an error of its own', () => {
  const View = shape({ ip: kinds.id().optional(), time: kinds.timestamp(), path: kinds.urlPath().optional() });
  const samples = [
    '{"ip":"a","time":1709251200}\n{"ip":"b","time":"13/02/2024"}\n',
    '[{"ip":"a","time":1709251200},\n{"ip":["]"],"time":1}]',
    'Title\nip;time;path\na;2024-03-01;"/a\n""b"\n',
    'h:80 1.2.3.4, 5 - - [01/Mar/2024:00:00:00 +0000] "GET /a HTTP/1.1" 200 1 "-" "x\\"y"\n',
  ];
  const formats = [detect(View), json(), json(View), csv(), csv(View), accessLog()];
  check(
    300,
    fc.property(fc.constantFrom(...samples), fc.array(edit, { maxLength: 8 }), (sample, changes) => {
      const content = mutate(sample, changes);
      for (const format of formats) {
        const { value } = outcome(() => parse(format, content));
        expect(value?.rejected.join() ?? '').not.toMatch(/undefined|out of range|outside the bounds|not a function/);
      }
    }),
  );
});
