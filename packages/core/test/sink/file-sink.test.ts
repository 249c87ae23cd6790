import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { csvEncoding, FileSink, lineEncoding, StreamExecutionEnvironment } from '../../src/index.js';
import { MetricRegistry } from '../../src/metrics/registry.js';

function tempDir() {
  const dir = mkdtempSync(join(tmpdir(), 'millrace-files-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

const filesUnder = (dir) =>
  (readdirSync(dir, { recursive: true }) as string[]).filter((name) => statSync(join(dir, name)).isFile()).sort();
const parts = (dir) => filesUnder(dir).filter((name) => /(^|\/)part-/.test(name));
const hidden = (dir) => filesUnder(dir).filter((name) => name.startsWith('.'));
const marked = (dir) => filesUnder(dir).flatMap((name) => (name.endsWith('_SUCCESS') ? dirname(name) : []));
const linesIn = (dir) => parts(dir).flatMap((name) => readFileSync(join(dir, name), 'utf8').split('\n').slice(0, -1));
const numbered = (count, prefix = '') => Array.from({ length: count }, (_, i) => `${prefix}${i}`);

/** One subtask, with each step of a checkpoint under the test's control. Leaving it without `close` is a crash. */
async function subtask(options, { restore = undefined, subtaskIndex = 0, parallelism = 1, time = { now: 0 } } = {}) {
  const sink = new FileSink<string>({ format: lineEncoding(String), ...options });
  const warnings: string[] = [];
  let saved = [];
  const list = (items) => ({ get: () => items, clear() {}, update: (next) => (saved = structuredClone(next)) });
  sink.initializeState({
    isRestored: restore !== undefined,
    checkpointFollowsFinish: true,
    operatorState: {
      getListState: () => list([]),
      getUnionListState: ({ name }) => list(name.endsWith('staged') ? (restore?.flat() ?? []) : []),
    },
  });
  await sink.open({
    subtaskIndex,
    parallelism,
    checkpointingEnabled: true,
    metrics: new MetricRegistry().group('sink'),
    clock: { now: () => time.now, schedule: () => () => {} },
    logger: { info() {}, warn: (message) => warnings.push(message) },
    signal: new AbortController().signal,
  });
  const snapshot = async (checkpointId, watermark = -Infinity) => {
    await sink.snapshotState({ checkpointId, watermark });
    return saved;
  };
  return {
    sink,
    warnings,
    snapshot,
    async send(records) {
      for (const record of records) await sink.invoke(record, undefined);
    },
    async checkpoint(checkpointId, watermark?) {
      const state = await snapshot(checkpointId, watermark);
      await sink.notifyCheckpointComplete(checkpointId);
      return state;
    },
  };
}

async function write(records, options) {
  const path = tempDir();
  const env = new StreamExecutionEnvironment();
  env.fromCollection(records).addSink(new FileSink({ path, ...options }));
  await env.execute();
  return path;
}

describe('exactly once', () => {
  it('names a file only when its checkpoint completes', async () => {
    const path = tempDir();
    const run = await subtask({ path });
    await run.send(['a']);
    await run.snapshot(1);
    await run.send(['b']);
    await run.snapshot(2);
    expect(parts(path)).toEqual([]);
    await run.sink.notifyCheckpointComplete(1);
    expect(linesIn(path)).toEqual(['a']);
  });

  it.each([{}, { maxAge: '1h' }, { maxAge: '1h', maxBytes: 20 }])(
    'keeps what a checkpoint covers and nothing else, at any parallelism, rolling by %j',
    async (rolling) => {
      const path = tempDir();
      const options = { path, rolling, partitionBy: (line) => ({ last: line.at(-1) % 2 }) };
      const covered: string[] = [];
      let restore;
      for (const [round, parallelism] of [2, 3, 1].entries()) {
        const states = [];
        for (let subtaskIndex = 0; subtaskIndex < parallelism; subtaskIndex++) {
          // A restore that is itself cut short changes nothing.
          await subtask(options, { restore, subtaskIndex, parallelism });
          const run = await subtask(options, { restore, subtaskIndex, parallelism });
          const lines = numbered(14, `${round}-${subtaskIndex}-`);
          covered.push(...lines);
          await run.send(lines.slice(0, 3));
          await run.snapshot(1);
          await run.send(lines.slice(3));
          states.push(await (subtaskIndex === 0 ? run.checkpoint(2) : run.snapshot(2)));
          await run.send(numbered(9, 'uncovered'));
          await run.snapshot(3);
        }
        restore = states;
      }
      await subtask(options, { restore });
      expect(linesIn(path).sort()).toEqual(covered.sort());
      expect(hidden(path)).toEqual([]);
    },
  );

  it('reports a hidden file that has been deleted, and only warns of one that had its name', async () => {
    const path = tempDir();
    const open = await subtask({ path, rolling: { maxAge: '1h' } });
    await open.send(['a']);
    const restore = [await open.checkpoint(1)];
    rmSync(join(path, hidden(path)[0]));
    await expect(subtask({ path }, { restore })).rejects.toMatchObject({ code: 'SINK_WRITES_LOST' });

    const closed = await subtask({ path, onLostWrites: 'warn' }, { restore });
    await closed.send(['b']);
    const published = [await closed.checkpoint(2)];
    rmSync(join(path, parts(path)[0]));
    expect((await subtask({ path }, { restore: published })).warnings).toEqual([
      expect.stringContaining('is no longer in'),
    ]);
  });

  it('writes each record once through restarts of a job', async () => {
    const [path, dir] = [tempDir(), tempDir()];
    const env = new StreamExecutionEnvironment({
      checkpoints: { dir, interval: 10 },
      restart: { strategy: 'fixed-delay', attempts: 10, delay: 1 },
      logger: { info() {}, warn() {} },
      batchSize: 10,
    });
    const crashes = new Set(['3', '150', '151', '320']);
    env
      .fromCollection(numbered(400))
      .mapAsync((line) => new Promise((resolve) => setTimeout(resolve, 2, line)), { capacity: 10 })
      .map((line) => (crashes.delete(line) ? expect.unreachable('planted') : line))
      .addSink(new FileSink({ path, format: lineEncoding(String), rolling: { maxAge: '1h' }, successFile: true }));
    await env.execute();
    expect(crashes.size).toBe(0);
    expect(linesIn(path).sort()).toEqual(numbered(400).sort());
    expect([hidden(path), marked(path)]).toEqual([[], ['.']]);
  });
});

describe('rolling', () => {
  it('closes a file at its size', async () => {
    const path = await write(numbered(1000), {
      format: lineEncoding((n) => n.padStart(9)),
      rolling: { maxBytes: 1000 },
    });
    expect(parts(path).map((name) => statSync(join(path, name)).size)).toEqual(Array(10).fill(1000));
  });

  it('closes a file at its age, or when it has been idle', async () => {
    const [path, time] = [tempDir(), { now: 0 }];
    const run = await subtask({ path, rolling: { maxAge: 100, maxIdle: 60 } }, { time });
    const shownAt = async (now, lines) => {
      time.now = now;
      await run.send(lines);
      await run.checkpoint(now + 1);
      return linesIn(path).sort().join('');
    };
    expect([await shownAt(0, ['a']), await shownAt(99, ['b']), await shownAt(100, [])]).toEqual(['', '', 'ab']);
    expect([await shownAt(200, ['c']), await shownAt(259, []), await shownAt(260, [])]).toEqual(['ab', 'ab', 'abc']);
  });
});

describe('partitions', () => {
  it('keeps any value inside the folder, and refuses one that no folder can be named', async () => {
    const letters = [];
    const values = ['../../up', '', null, 'a=b%c', '北京', 7, 'x'.repeat(300), new Date(0)];
    const path = await write(
      values.map((value) => ({ value })),
      { partitionBy: ({ value }) => ({ k: value }), onDeadLetter: ({ error }) => void letters.push(error.message) },
    );
    expect(readdirSync(path).sort()).toEqual([
      'k=..%2F..%2Fup',
      'k=7',
      'k=__DEFAULT_PARTITION__',
      'k=a%3Db%25c',
      'k=北京',
    ]);
    expect(letters).toEqual([expect.stringContaining('too long'), expect.stringContaining('must be text or a number')]);
  });

  it('marks a partition once every subtask has passed its time, also across a restore', async () => {
    const path = tempDir();
    const options = {
      path,
      rolling: { maxAge: '1h' },
      partitionBy: (line) => ({ at: line }),
      successFile: { partitionTime: ({ at }) => Number(at), delay: 10 },
    };
    const [a, b] = await Promise.all([0, 1].map((subtaskIndex) => subtask(options, { subtaskIndex, parallelism: 2 })));
    await a.send(['0', '10']);
    await b.send(['0', '20']);
    await a.checkpoint(1, 10);
    await b.checkpoint(1, 10);
    await a.checkpoint(2, 11);
    await b.snapshot(2, 11);
    expect([marked(path), linesIn(path)]).toEqual([[], ['0']]);
    await b.sink.notifyCheckpointComplete(2);
    expect([marked(path), linesIn(path)]).toEqual([['at=0'], ['0', '0']]);

    const alone = await subtask(options, { restore: [await a.snapshot(3, 11), await b.snapshot(3, 11)] });
    await alone.checkpoint(4, 21);
    expect(marked(path)).toEqual(['at=0', 'at=10']);
    await alone.checkpoint(5, Infinity);
    expect([marked(path), hidden(path)]).toEqual([['at=0', 'at=10', 'at=20'], []]);
  });

  it('marks a partition by the clock, after its delay', async () => {
    const [path, time] = [tempDir(), { now: 0 }];
    const run = await subtask({ path, partitionBy: () => ({ k: 1 }), successFile: { delay: 50 } }, { time });
    await run.send(['a']);
    await run.checkpoint(1);
    time.now = 49;
    await run.checkpoint(2);
    expect(marked(path)).toEqual([]);
    time.now = 50;
    await run.checkpoint(3);
    expect(marked(path)).toEqual(['k=1']);
  });
});

describe('formats', () => {
  it('writes JSON by default, with every digit of a bigint', async () => {
    expect(linesIn(await write([{ id: 2n ** 63n, text: 'a\nb' }], {}))).toEqual([
      '{"id":9223372036854775808,"text":"a\\nb"}',
    ]);
  });

  it('writes CSV with a header in each file, and text as text', async () => {
    const records = [
      { a: 'x;"y"', b: null, c: new Date(0) },
      { a: '', b: '=1+1', c: [1n] },
    ];
    const format = csvEncoding({ columns: ['a', 'b', 'c'], delimiter: ';', escapeFormulas: true });
    const path = await write(records, { format, rolling: { maxBytes: 1 } });
    expect(linesIn(path).sort()).toEqual([`"";'=1+1;[1]`, '"x;""y""";;1970-01-01T00:00:00.000Z', 'a;b;c', 'a;b;c']);
  });

  it.each([
    [{ path: 's3://bucket/a' }, 'must be a local folder'],
    [{ format: 'csv' }, 'must be an encoding'],
    [{ rolling: { maxSize: 1 } }, 'has no option "maxSize"'],
    [{ successFile: { name: '../x' } }, "must be a file's name"],
  ])('refuses %j when the job is built', (options, message) => {
    expect(() => new FileSink({ path: 'out', ...options })).toThrow(message);
  });
});
