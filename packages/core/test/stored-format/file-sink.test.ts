import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FileSink, lineEncoding, StreamExecutionEnvironment } from '@millrace/core';
import { expect } from 'vitest';
import {
  blanked,
  crashWhen,
  describeFixtures,
  endless,
  onRequest,
  range,
} from '../../../../scripts/stored-format/suite.mjs';

function write(dir, path, records) {
  const env = new StreamExecutionEnvironment(onRequest(dir));
  const sink = new FileSink<number>({
    path,
    format: lineEncoding(String),
    partitionBy: (n) => ({ half: Math.floor(n / 4) }),
    rolling: { maxAge: '24h' },
    successFile: { delay: '24h' },
  });
  env.fromIterable(records).uid('source').addSink(sink).name('sink').uid('sink');
  return env.executeAsync();
}

describeFixtures(import.meta.url, 'file-sink', {
  write: {
    async 'open files'({ dir, folder }) {
      const job = write(dir, folder, endless(range(0, 6)));
      await crashWhen(job, () => job.metrics.total('numRecordsIn', 'sink') === 6);
      return { files: readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]) };
    },
  },
  async check({ dir, folder }, { files }) {
    for (const [name, text] of files) writeFileSync(join(folder, name), `${text}after the checkpoint\n`);
    await write(dir, folder, blanked(range(0, 8), 6)).result;
    const contents = (partition) =>
      readdirSync(join(folder, partition)).map((name) =>
        name === '_SUCCESS' ? name : readFileSync(join(folder, partition, name), 'utf8'),
      );
    expect(readdirSync(folder).map((partition) => [partition, ...contents(partition).sort()])).toEqual([
      ['half=0', '0\n1\n2\n3\n', '_SUCCESS'],
      ['half=1', '4\n5\n', '6\n7\n', '_SUCCESS'],
    ]);
  },
});
