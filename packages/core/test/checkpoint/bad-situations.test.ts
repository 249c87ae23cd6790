import { mkdirSync, readdirSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { append, edit, filesIn, flipByte, openStore, replace, scratch, textOf, write } from './store-helpers.js';

const manifest = (dir, id) => join(dir, `checkpoint-000000000${id}.manifest`);
const data = (dir, id) => join(dir, `data-000000000${id}-0.bin`);

async function twoCheckpoints() {
  const dir = scratch();
  const store = await openStore(dir);
  await write(store, { a: [append(0, 'one')] });
  await write(store, { a: [append(0, 'two')] });
  await store.close();
  return dir;
}

describe('damage', () => {
  it.each([
    ['a flipped bit in the data', (dir) => edit(data(dir, 2), flipByte)],
    ['data cut short', (dir) => edit(data(dir, 2), (bytes) => bytes.subarray(0, -1))],
    ['missing data', (dir) => rmSync(data(dir, 2))],
    ['a flipped bit in the manifest', (dir) => edit(manifest(dir, 2), flipByte)],
    ['a manifest cut short', (dir) => edit(manifest(dir, 2), (bytes) => bytes.subarray(0, 60))],
    ['an empty manifest', (dir) => writeFileSync(manifest(dir, 2), '')],
    ['a missing manifest', (dir) => rmSync(manifest(dir, 2))],
  ])('%s: falls back with a warning, and goes on from there', async (_name, damage) => {
    const dir = await twoCheckpoints();
    damage(dir);
    const store = await openStore(dir);
    expect(textOf(await store.restoreLatest())).toEqual({ a: { 0: ['one'] } });
    expect(store.warnings).toEqual([expect.stringMatching(/Checkpoint 2 is damaged: .*Falling back to checkpoint 1/)]);
    await write(store, { a: [append(0, 'three')] });
    expect(textOf(await store.restoreLatest())).toEqual({ a: { 0: ['one', 'three'] } });
    expect(filesIn(dir).map((name) => Number(/\d+/.exec(name)))).toEqual([1, 3, 1, 3]);
  });

  it.each([
    ['data that both need', (dir) => edit(data(dir, 1), flipByte)],
    ['both manifests', (dir) => [1, 2].map((id) => edit(manifest(dir, id), flipByte))],
    ['no manifest left', (dir) => [1, 2].map((id) => rmSync(manifest(dir, id)))],
  ])('%s: refuses to start, and removes nothing', async (_name, damage) => {
    const dir = await twoCheckpoints();
    damage(dir);
    const before = filesIn(dir);
    await expect((await openStore(dir)).restoreLatest()).rejects.toMatchObject({ code: 'CHECKPOINT_NONE_WHOLE' });
    expect(filesIn(dir)).toEqual(before);
  });

  it('a write that a crash cut off is no damage, and its id is not used again', async () => {
    const dir = await twoCheckpoints();
    renameSync(manifest(dir, 2), join(dir, 'checkpoint-0000000002.tmp'));
    const store = await openStore(dir);
    expect((await store.restoreLatest()).checkpointId).toBe(1);
    expect(store.warnings).toEqual([]);
    expect(store.nextCheckpointId()).toBe(3);
    expect(filesIn(dir)).not.toContain('data-0000000002-0.bin');
  });

  it('is never copied into a new checkpoint, and a full one heals it', async () => {
    const dir = scratch();
    const store = await openStore(dir);
    await write(store, { a: [replace(0, 'x'.repeat(9000)), replace(1, 'kept')] });
    edit(data(dir, 1), flipByte);
    await expect(write(store, { a: [replace(0, '')] })).rejects.toThrow(/Cannot write checkpoint 2.*checksum/);
    await write(store, { a: [replace(1, 'kept')] }, { full: true });
    expect(textOf(await store.restoreLatest())).toEqual({ a: { 1: ['kept'] } });
  });

  it('a file that cannot be read is no reason to fall back', async () => {
    const dir = await twoCheckpoints();
    rmSync(manifest(dir, 2));
    mkdirSync(manifest(dir, 2));
    await expect(openStore(dir)).rejects.toMatchObject({ code: 'CHECKPOINT_READ_FAILED' });
  });

  it('a newer format version is refused by name', async () => {
    const dir = await twoCheckpoints();
    edit(manifest(dir, 2), (bytes) => String(bytes).replace('checkpoint 2', 'checkpoint 3'));
    await expect(openStore(dir)).rejects.toMatchObject({
      code: 'CHECKPOINT_VERSION_TOO_NEW',
      message: expect.stringMatching(/format version 3.*Upgrade/),
    });
    expect(readdirSync(dir)).toEqual(filesIn(dir));
  });

  it('a path that is a file is refused', async () => {
    await expect(openStore(data(await twoCheckpoints(), 1))).rejects.toMatchObject({ code: 'CHECKPOINT_DIR_UNUSABLE' });
  });
});

describe('the lock', () => {
  const lockIn = (dir) => readdirSync(dir).find((name) => name.startsWith('lock-'));

  it('admits one of several jobs, and the next once that one has closed', async () => {
    const dir = scratch();
    const first = await openStore(dir);
    await expect(openStore(dir)).rejects.toThrow('in use by another job in this process');
    await first.close();
    const race = await Promise.allSettled([1, 2, 3].map(() => openStore(dir)));
    expect(race.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
  });

  it('is no obstacle when its pid now belongs to another process', async () => {
    const dir = scratch();
    const first = await openStore(dir);
    const [, pid, started, scope] = lockIn(dir).split('-');
    await first.close();
    writeFileSync(join(dir, `lock-${pid}-${Number(started) + 1}-${scope}-00`), '');
    await openStore(dir);
    expect(readdirSync(dir)).toHaveLength(1);
  });

  it('of another container holds while its heartbeat does', async () => {
    const dir = scratch();
    const path = join(dir, 'lock-1-1-abc-00');
    writeFileSync(path, '');
    const heartbeat = setInterval(() => utimesSync(path, new Date(), new Date()), 20);
    onTestFinished(() => clearInterval(heartbeat));
    await expect(openStore(dir)).rejects.toThrow('process 1 of another machine or container');
    clearInterval(heartbeat);
    utimesSync(path, 0, 0);
    await openStore(dir);
    expect(readdirSync(dir)).not.toContain('lock-1-1-abc-00');
  });

  it('stops a job that has lost it from writing', async () => {
    const dir = scratch();
    const store = await openStore(dir);
    rmSync(join(dir, lockIn(dir)));
    await expect(write(store, { a: [append(0, 'x')] })).rejects.toMatchObject({ code: 'CHECKPOINT_LOCK_LOST' });
    expect(filesIn(dir)).toEqual([]);
  });
});
