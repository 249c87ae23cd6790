import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { filesToRewrite } from '../../src/checkpoint/compaction.js';
import { inspectCheckpoints, saveCheckpoint } from '../../src/checkpoint/inspection.js';
import { Ledger } from '../../src/checkpoint/ledger.js';
import { readSavepoint } from '../../src/checkpoint/savepoint.js';
import {
  append,
  edit,
  filesIn,
  flipByte,
  openStore,
  replace,
  scratch,
  sizeOf,
  textOf,
  write,
} from './store-helpers.js';

const MB = 2 ** 20;

describe('writing and restoring', () => {
  it('starts a new folder with nothing, and leaves other files alone', async () => {
    const dir = join(scratch(), 'a', 'b');
    const store = await openStore(dir, { retain: 1 });
    writeFileSync(join(dir, 'notes.txt'), 'mine');
    expect(await store.restoreLatest()).toBeUndefined();
    await write(store, { a: [append(0, 'x')] });
    await write(store, {}, { finished: true });
    expect(await store.restoreLatest()).toEqual({ checkpointId: 2, finished: true, operators: new Map() });
    expect(filesIn(dir)).toEqual(['checkpoint-0000000002.manifest', 'notes.txt']);
  });

  it('agrees with a model through any changes, full checkpoints and reopenings', async () => {
    const change = fc.tuple(fc.constantFrom(append, append, replace), fc.constantFrom(0, 1, 'subtask-0'), fc.string());
    const step = fc.record({
      changes: fc.dictionary(fc.constantFrom('a', 'b'), fc.array(change, { maxLength: 4 }), { minKeys: 1 }),
      event: fc.constantFrom('none', 'none', 'none', 'none', 'full', 'reopen'),
    });
    const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 20 }), async (steps) => {
      const dir = scratch();
      let store = await openStore(dir);
      let model = {};
      for (const { changes, event } of steps) {
        const next = {};
        for (const [uid, list] of Object.entries(changes)) {
          const sections = event === 'full' ? {} : { ...model[uid] };
          for (const [mode, section, text] of list) {
            if (mode === replace) delete sections[section];
            if (text) sections[section] = [...(sections[section] ?? []), text];
          }
          if (Object.keys(sections).length > 0) next[uid] = sections;
        }
        model = next;
        const made = Object.entries(changes).map(([uid, list]) => [uid, list.map(([mode, ...rest]) => mode(...rest))]);
        await write(store, Object.fromEntries(made), { full: event === 'full' });
        expect(textOf(await readSavepoint(dir))).toEqual(model);
        if (event !== 'reopen') continue;
        await store.close();
        store = await openStore(dir);
        expect(textOf(await store.restoreLatest())).toEqual(model);
      }
    });
    await fc.assert(property, { seed: 5, numRuns: 10 });
  });

  it('splits a large checkpoint over files, and reads it back', async () => {
    const dir = scratch();
    const store = await openStore(dir);
    const parts = ['abc', 'defgh', 'ijklmno', 'pq'].map((pattern) => Buffer.alloc(11 * MB + 1, pattern));
    await write(store, { a: parts.map((bytes) => append(0, bytes)) });
    const segments = (await store.restoreLatest()).operators.get('a').sections.get(0);
    expect(segments.map((bytes, at) => parts[at].equals(bytes))).toEqual([true, true, true, true]);
    expect(filesIn(dir).filter((name) => name.startsWith('data-'))).toHaveLength(2);
  });

  it('refuses an id that is used, and any call once closed', async () => {
    const store = await openStore(scratch());
    await write(store, {});
    await expect(write(store, {}, { checkpointId: 1 })).rejects.toThrow('already used');
    await expect(write(store, {})).rejects.toThrow('must be full');
    await store.close();
    await expect(store.restoreLatest()).rejects.toThrow('is closed');
  });
});

describe('space', () => {
  it('writes only what changed', async () => {
    const store = await openStore(scratch());
    expect((await write(store, { a: [replace(0, 'x'.repeat(MB))] })).bytes).toBeGreaterThan(MB);
    expect((await write(store, { a: [append(0, 'y')] })).bytes).toBeLessThan(500);
  });

  it('does not let a small old segment pin a large dead file', async () => {
    const dir = scratch();
    const store = await openStore(dir);
    await write(store, { a: [replace(0, 'x'.repeat(MB)), replace(1, 'old')] });
    await write(store, { a: [replace(0, '')] });
    await write(store, { a: [] });
    expect(sizeOf(dir)).toBeLessThan(1000);
    expect(textOf(await store.restoreLatest())).toEqual({ a: { 1: ['old'] } });
  });

  it('merges small files, and keeps the order of segments', async () => {
    const dir = scratch();
    const store = await openStore(dir);
    const texts = Array.from({ length: 100 }, (_, n) => `entry ${n}`);
    for (const text of texts) await write(store, { a: [append(0, text)] });
    expect(filesIn(dir).length).toBeLessThan(25);
    expect(textOf(await store.restoreLatest())).toEqual({ a: { 0: texts } });
  });

  it('keeps files, dead bytes and copying bounded over 30,000 checkpoints', () => {
    const ledger = new Ledger();
    const contents = new Map();
    const bytes = new Uint8Array(2000);
    let [mostFiles, mostWaste, fresh, copied] = [0, 0, 0, 0];
    for (let id = 0; id < 30_000; id++) {
      const changes = [
        { section: (id * 7) % 31, mode: id % 1009 === 0 ? 'replace' : 'append', bytes },
        { section: 'subtask-0', mode: 'replace', bytes: bytes.subarray(0, id % 500) },
      ];
      let segments = ledger.apply([{ uid: 'a', name: 'a', changes }]);
      fresh += segments.length;
      for (const usage of filesToRewrite(ledger.files, 0)) {
        const survivors = ledger.live(contents.get(usage.file.name));
        copied += survivors.length;
        segments = segments.concat(survivors);
        ledger.removeFile(usage);
      }
      contents.set(id, segments);
      ledger.addFile({ name: id }, segments);
      mostFiles = Math.max(mostFiles, ledger.files.length);
      mostWaste = Math.max(mostWaste, ...ledger.files.map((usage) => usage.total / usage.live));
    }
    expect(mostFiles).toBeLessThan(40);
    expect(mostWaste).toBeLessThanOrEqual(2);
    expect(copied / fresh).toBeLessThan(4);
  });
});

describe('savepoints', () => {
  it('hold only live state, and outlast a move and the loss of the checkpoints', async () => {
    const root = scratch();
    const store = await openStore(join(root, 'state'));
    await write(store, { a: [append(0, 'x'.repeat(9000)), replace(1, 'dead'.repeat(1000))] });
    await write(store, { a: [append(0, 'y'), replace(1, 'z')] });
    await store.savepoint(join(root, 'saved'));
    await store.close();
    rmSync(join(root, 'state'), { recursive: true });
    renameSync(join(root, 'saved'), join(root, 'moved'));
    expect(textOf(await readSavepoint(join(root, 'moved')))).toEqual({ a: { 0: ['x'.repeat(9000), 'y'], 1: ['z'] } });
    expect(sizeOf(join(root, 'moved'))).toBeLessThan(10_000);
  });

  it('are never overwritten, used up, or taken for empty', async () => {
    const saved = scratch();
    const store = await openStore(scratch());
    await expect(store.savepoint(saved)).rejects.toMatchObject({ code: 'CHECKPOINT_NOT_FOUND' });
    await expect(readSavepoint(saved)).rejects.toMatchObject({ code: 'CHECKPOINT_NOT_FOUND' });
    await expect(readSavepoint(join(saved, 'typo'))).rejects.toThrow('does not exist');
    await write(store, { a: [append(0, 'text')] });
    await store.savepoint(saved);
    await expect(store.savepoint(saved)).rejects.toMatchObject({ code: 'CHECKPOINT_TARGET_NOT_EMPTY' });
    await expect(openStore(saved)).rejects.toMatchObject({ code: 'CHECKPOINT_DIR_IS_SAVEPOINT' });
    edit(join(saved, 'data-0000000001-0.bin'), flipByte);
    await expect(readSavepoint(saved)).rejects.toThrow(/savepoint .* is damaged.*checksum/);
  });

  it('are not taken from, nor checkpoints put into, what only a cluster can use', async () => {
    for (const file of ['_metadata', 'savepoint-1/_metadata', 'job-id/taskowned/x', 'chk-3/x', 'finished']) {
      const dir = scratch();
      mkdirSync(dirname(join(dir, file)), { recursive: true });
      writeFileSync(join(dir, file), '');
      await expect(readSavepoint(dir), file).rejects.toMatchObject({ code: 'CHECKPOINT_INCOMPATIBLE' });
      await expect(openStore(dir), file).rejects.toMatchObject({ code: 'CHECKPOINT_INCOMPATIBLE' });
    }
    await expect(openStore('s3://bucket/state')).rejects.toThrow('s3:// begins a URI');
  });

  it('can be made, and checkpoints verified, beside a job that keeps writing', async () => {
    const dir = scratch();
    const store = await openStore(dir, { retain: 3 });
    const next = () => write(store, { a: [replace(0, 'text')] });
    await next();
    let running = true;
    const job = (async () => {
      while (running) await next();
    })();
    try {
      for (let round = 0; round < 15; round++) {
        expect((await inspectCheckpoints(dir, { verify: true })).filter((report) => 'damage' in report)).toEqual([]);
        const saved = scratch();
        await saveCheckpoint(dir, saved);
        expect(textOf(await readSavepoint(saved))).toEqual({ a: { 0: ['text'] } });
      }
    } finally {
      running = false;
      await job;
    }
  });
});
