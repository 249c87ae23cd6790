import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { findStartingPoint, markFinished } from '../src/submit/starting-point.js';
import { folderWith } from './project.js';

/** A folder with these snapshots of Flink's, oldest first. */
function holding(...snapshots) {
  const dir = folderWith(Object.fromEntries(snapshots.map((name) => [`${name}/_metadata`, ''])));
  for (const [age, name] of snapshots.entries()) utimesSync(join(dir, name, '_metadata'), age, age);
  return dir;
}

function startOf({ dir, restoreFrom, jobs = [], warn = vi.fn() }) {
  return findStartingPoint({ checkpoints: dir && { dir }, restoreFrom, logger: { warn } }, jobs);
}

it('goes on from the newest checkpoint or savepoint, and claims only a checkpoint', () => {
  const crashed = holding('b/chk-10', 'savepoint-1', 'a/chk-9');
  const stopped = holding('a/chk-9', 'savepoint-1');
  expect(startOf({ dir: crashed })).toEqual({ location: `file://${crashed}/a/chk-9`, isOwn: true });
  expect(startOf({ dir: `file://${stopped}` })).toEqual({ location: `file://${stopped}/savepoint-1`, isOwn: false });
});

it('takes the savepoint only if the folder has nothing, and says so otherwise', () => {
  const [saved, used, warn] = [holding('savepoint-1'), holding('a/chk-1'), vi.fn()];
  expect(startOf({ dir: holding(), restoreFrom: saved, warn }).location).toBe(`file://${saved}/savepoint-1`);
  expect(warn).not.toHaveBeenCalled();
  expect(startOf({ dir: used, restoreFrom: saved, warn }).location).toBe(`file://${used}/a/chk-1`);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('Going on from the checkpoint folder'));
});

it('leaves a location that it cannot see to the cluster', () => {
  expect(startOf({ dir: 's3://bucket/state' })).toEqual({});
  expect(startOf({ dir: 's3://bucket/state', restoreFrom: 's3://bucket/a b' })).toEqual({
    location: 's3://bucket/a b',
  });
});

it('does not run a finished job again', () => {
  const dir = holding('savepoint-1');
  markFinished(dir);
  expect(startOf({ dir })).toEqual({ isFinished: true });
});

it('refuses a folder that a running job has', () => {
  const dir = holding('a/chk-1');
  const job = { id: 'a', name: 'first' };
  expect(() => startOf({ dir, jobs: [{ ...job, state: 'RESTARTING' }] })).toThrow('is in use by job "first"');
  expect(startOf({ dir, jobs: [{ ...job, state: 'FAILED' }] }).location).toContain('chk-1');
});

it('refuses state that was stored without Flink, and a savepoint folder with none', () => {
  const dir = folderWith({ 'checkpoint-0000000001.manifest': '' });
  expect(() => startOf({ dir })).toThrow('ran without Flink');
  expect(() => startOf({ restoreFrom: dir })).toThrow('ran without Flink');
  expect(() => startOf({ restoreFrom: folderWith({ 'notes.txt': '' }) })).toThrow('holds no savepoint');
});
