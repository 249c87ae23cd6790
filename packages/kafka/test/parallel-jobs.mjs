// The job of the parallel tests. Workers import this module. Each message is a page's name, dated by Kafka.
import { count, defineJob, RichMapFunction, TumblingEventTimeWindows } from '@millrace/core';
import { kafkaSource } from '@millrace/kafka';

const format = { createDecoder: () => ({ decode: (bytes, start, end) => bytes.toString('utf8', start, end) }) };

class NoteSubtask extends RichMapFunction {
  map(message) {
    return { ...message, subtask: this.getRuntimeContext().subtaskIndex };
  }
}

export default defineJob(import.meta.url, (env, options) => {
  const map = ({ partition, offset, value }) => ({ partition, offset, page: value });
  const messages = env
    .fromSource(kafkaSource({ ...options, format, map }), { outOfOrderness: 0 })
    .map(new NoteSubtask());
  const counts = messages
    .keyBy(({ page }) => page)
    .window(TumblingEventTimeWindows.of('1s'))
    .aggregate(count(), (page, context, [views]) => [`${context.window().start} ${page} ${views}`]);
  return { messages, counts };
});
