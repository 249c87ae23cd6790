import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeScans, NUMBERS } from '../../../../scripts/stored-format/scans.mjs';

// Positions hold hashes of the files, so these stay as they are.
const TEXT = 'x'.repeat(1000);

const files =
  (format, lineOf) =>
  ({ folder }) => {
    writeFileSync(join(folder, 'a'), NUMBERS.slice(0, 10).map(lineOf).join(''));
    writeFileSync(join(folder, 'b'), NUMBERS.slice(10).map(lineOf).join(''));
    const options = `'connector' = 'filesystem', 'path' = '${folder}', 'format' = '${format}'`;
    return { create: `CREATE TABLE t (n INT, text STRING) WITH (${options})` };
  };

describeScans(import.meta.url, {
  json: files('json', (n) => `${JSON.stringify({ n, text: TEXT })}\n`),
  csv: files('csv', (n) => `${n},${TEXT}\n`),
  datagen: () => ({
    create: `CREATE TABLE t (n INT) WITH ('connector' = 'datagen',
      'fields.n.kind' = 'sequence', 'fields.n.start' = '0', 'fields.n.end' = '${NUMBERS.at(-1)}')`,
  }),
});
