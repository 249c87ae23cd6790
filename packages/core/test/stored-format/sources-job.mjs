import { dataGeneratorSource, defineJob, detect, fileSource, integer, shape, string } from '@millrace/core';

const LINE = shape({ n: integer(), text: string() });

/** Stops for good in the first split that one batch does not finish. */
function pausing(source) {
  async function open(context) {
    const reader = await source.open(context);
    let isPaused = false;
    async function read() {
      if (isPaused) return new Promise(() => {});
      const batch = await reader.read();
      isPaused = batch?.records.length > 0 && batch.status !== 'finished';
      return batch;
    }
    return { splits: reader.splits, read, close: () => reader.close?.() };
  }
  return { ...source, open };
}

/** A source for each of `inputs`, by uid: a list of paths, or how many records to generate. */
export default defineJob(import.meta.url, (env, { inputs, follow, pauses }) =>
  Object.entries(inputs).map(([uid, input]) => {
    const source = Array.isArray(input)
      ? fileSource(input, { format: detect(LINE), follow, pollInterval: 10 })
      : dataGeneratorSource((n) => ({ n, text: '页' }), { count: input });
    return [uid, env.fromSource(pauses ? pausing(source) : source).uid(uid)];
  }),
);
