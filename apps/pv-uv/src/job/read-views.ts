import {
  type DataStreamSource,
  detect,
  type FileSourceOptions,
  fileSource,
  json,
  type Source,
  type StreamExecutionEnvironment,
} from '@millrace/core';
import type { JobSettings } from './job-settings.js';
import { type View, viewShape } from './view.js';
import { watermarksOf } from './watermarks.js';

async function sourceOf(
  { input, fields, windows }: JobSettings,
  onFile: FileSourceOptions<View>['onFile'],
): Promise<Source<View>> {
  const zone = windows.zone.id;
  if (input.kind === 'files') {
    const { paths, follow, encoding } = input;
    return fileSource([...paths], { format: detect(viewShape(fields, zone, 'file')), follow, encoding, onFile });
  }
  const format = json(viewShape(fields, zone, 'message'));
  if (input.kind === 'generated')
    return (await import('./traffic.js')).trafficSource(format, windows.zone, input.follow);
  const { kafkaSource } = await import('@millrace/kafka');
  const { connection, topic, group, follow } = input;
  return kafkaSource({ ...connection, topic, format, groupId: group, stopAt: follow ? undefined : 'latest' });
}

export async function readViews(
  env: StreamExecutionEnvironment,
  settings: JobSettings,
  onFile: FileSourceOptions<View>['onFile'],
): Promise<DataStreamSource<View>> {
  const { input, lateness } = settings;
  return env
    .fromSource(await sourceOf(settings, onFile), watermarksOf(input, lateness), 'input')
    .uid(`input ${input.kind}`);
}
