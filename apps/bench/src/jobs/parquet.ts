// Converts JSON clicks to Parquet, or reads those files and prints a digest. Arguments: write INPUT FOLDER, or read FOLDER.
import { epochMillis, FileSink, fileSource, json, StreamExecutionEnvironment, shape, string } from '@millrace/core';
import { parquetEncoding, parquetSource } from '@millrace/parquet';

const [mode, input, path] = process.argv.slice(2);
const env = new StreamExecutionEnvironment();
let count = 0;
let digest = 0;

if (mode === 'write') {
  const Click = shape({
    userId: string(),
    timestamp: epochMillis(),
    action: string(),
    page: string(),
    referrer: string(),
  });
  const format = parquetEncoding({
    userId: 'string',
    timestamp: 'int64',
    action: 'string',
    page: 'string',
    referrer: 'string',
  });
  env.fromSource(fileSource(input, { format: json(Click), onFile() {} })).addSink(new FileSink({ path, format }));
} else {
  env
    .fromSource(parquetSource<Record<'userId' | 'action' | 'page' | 'referrer', string> & { timestamp: number }>(input))
    .addSink((click) => {
      count++;
      digest +=
        (click.timestamp % 1_000_000) +
        click.userId.length +
        click.action.length +
        click.page.length +
        click.referrer.length;
    });
}
await env.execute('parquet');
if (mode === 'read') console.log(count, digest);
