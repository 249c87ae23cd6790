import fc from 'fast-check';
import * as kinds from '../../src/formats/shape/kinds.js';

const FRAGMENTS = [...'"\\{}[],:;.-+eE0129 \t\r\n/Zé\0', 'null', 'true', '\\u00', '""', '{"id":1}', '000000000000'];
export const edit = fc.tuple(
  fc.nat(),
  fc.nat(3),
  fc.oneof(
    { weight: 5, arbitrary: fc.constantFrom('', ...FRAGMENTS).map((text) => Buffer.from(text)) },
    { weight: 1, arbitrary: fc.uint8Array({ maxLength: 2 }) },
  ),
);
export const edits = fc.array(edit, { maxLength: 3 });

export function mutate(text, changes) {
  return changes.reduce((bytes, [place, cut, added]) => {
    const at = place % (bytes.length + 1);
    return Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + cut)]);
  }, Buffer.from(text));
}

export const SCALARS = [
  ...['', '-', 'abc', 'é́', '0', '-0', '42', '42.0', '0.1', '-12.75', '1e3', '1,234', '1.23457E+11', 'true', '45366.5'],
  ...[
    '999999999999999',
    '9007199254740993',
    '1709251200',
    '1709251200123',
    '1709251200123456',
    '20240301',
    '100000000',
  ],
  ...['2024-02-29T23:59:60.5+05:30', '2024-03-31 02:30:00', '01/Mar/2024:00:00:00 -0700', '13/02/2024 1:05 pm'],
];
export const FIELDS = [
  ...[
    kinds.string(),
    kinds.urlPath(),
    kinds.id(),
    kinds.number(),
    kinds.number({ decimal: ',' }),
    kinds.integer(),
    kinds.boolean(),
  ],
  ...[kinds.epochMillis(), kinds.epochSeconds(), kinds.timestamp({ zone: 'Europe/Paris' })],
  kinds.custom((text, syntax) => syntax + text),
];
