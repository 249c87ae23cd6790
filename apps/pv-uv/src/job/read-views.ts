import {
  type DataStreamSource,
  detect,
  type FileSourceOptions,
  fileSource,
  json,
  type RecordFormat,
  type Source,
  type StreamExecutionEnvironment,
} from '@millrace/core';
import { firstViewShape } from './first-reading.js';
import type { JobSettings } from './job-settings.js';
import { versionedSource } from './versioned-source.js';
import { type View, viewFormat } from './view.js';
import { watermarksOf } from './watermarks.js';

type OnFile = FileSourceOptions<View>['onFile'];

async function sourceOf(settings: JobSettings, onFile: OnFile): Promise<Source<View>> {
  const { input, windows } = settings;
  if (input.kind === 'files') {
    const { paths, follow, encoding } = input;
    const read = (format: FileSourceOptions<View>['format']) =>
      fileSource([...paths], { format, follow, encoding, onFile });
    return versionedSource(read(viewFormat(settings)), () => read(detect(firstViewShape(settings, 'file'))));
  }
  if (input.kind === 'generated') {
    return (await import('./traffic.js')).trafficSource(viewFormat(settings), windows.zone, input.follow);
  }
  const { kafkaSource } = await import('@millrace/kafka');
  const { connection, topic, group, follow, skipsLost } = input;
  const read = (format: RecordFormat<View>): Source<View> =>
    kafkaSource({
      ...connection,
      topic,
      format,
      groupId: group,
      stopAt: follow ? undefined : 'latest',
      onOffsetOutOfRange: skipsLost ? 'earliest' : 'fail',
    });
  return versionedSource(read(viewFormat(settings)), () => read(json(firstViewShape(settings, 'message'))));
}

export async function readViews(
  env: StreamExecutionEnvironment,
  settings: JobSettings,
  onFile: OnFile,
): Promise<DataStreamSource<View>> {
  const { input, lateness } = settings;
  return env
    .fromSource(await sourceOf(settings, onFile), watermarksOf(input, lateness), 'input')
    .uid(`input ${input.kind}`);
}
