import { randomBytes, randomInt } from 'node:crypto';
import { readdir, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { coreError, type MillraceError } from '../base/errors.js';
import { isRunning, ownIdentity, type ProcessIdentity } from './process-identity.js';
import { codeOf } from './storage-errors.js';

const LOCK_NAME = /^lock-([1-9]\d*)-(\d+)-([0-9a-f]+)-[0-9a-f]+$/;
const HEARTBEAT_MS = 1000;
/** A holder that the system cannot be asked about is dead once its heartbeat has been missing for this long. */
const SILENCE_MS = 10_000;
const ATTEMPTS = 4;

/**
 * Keeps a second job out of a checkpoint folder. Each contender makes an empty file whose name says who it is, and only
 * then looks for others, so of two at least one sees the other, and removing a dead one's file races with nothing.
 * Node has no `flock`, and lock libraries go by heartbeat alone, which would delay every restart after a crash.
 */
export class FolderLock {
  readonly #heartbeat: NodeJS.Timeout;

  private constructor(
    private readonly dir: string,
    private readonly path: string,
  ) {
    // A beat that fails has no one to tell; `assertHeld` reports a lost lock before it can matter.
    const beat = (): void => void utimes(path, new Date(), new Date()).catch(() => {});
    this.#heartbeat = setInterval(beat, HEARTBEAT_MS).unref();
  }

  /** Throws `CHECKPOINT_DIR_LOCKED`. */
  static async acquire(dir: string): Promise<FolderLock> {
    const self = await ownIdentity();
    for (let attempt = 1; ; attempt++) {
      const path = join(dir, `lock-${self.pid}-${self.started}-${self.scope}-${randomBytes(4).toString('hex')}`);
      await writeFile(path, '', { flag: 'wx' });
      const lock = new FolderLock(dir, path);
      const rival = await lock.#findRival(self).catch(async (error) => {
        await lock.release();
        throw error;
      });
      if (!rival) return lock;
      await lock.release();
      if (attempt === ATTEMPTS) throw lockedBy(rival, self, dir);
      // Two that start together may see each other, and both step back.
      await delay(randomInt(5, 60));
    }
  }

  /** Throws `CHECKPOINT_LOCK_LOST` if another job has taken this one for dead, or the folder is gone. */
  async assertHeld(): Promise<void> {
    if ((await modifiedAt(this.path)) !== undefined) return;
    throw coreError(
      'CHECKPOINT_LOCK_LOST',
      `This job no longer holds the lock on ${this.dir}: the folder was removed, or another job took it over ` +
        'while this one was frozen. Start the job again, if no other copy of it runs.',
    );
  }

  async release(): Promise<void> {
    clearInterval(this.#heartbeat);
    await rm(this.path, { force: true });
  }

  async #findRival(self: ProcessIdentity): Promise<ProcessIdentity | undefined> {
    for (const name of await readdir(this.dir)) {
      const match = LOCK_NAME.exec(name);
      if (!match || name === basename(this.path)) continue;
      const holder = { pid: Number(match[1]), started: Number(match[2]), scope: match[3] };
      const path = join(this.dir, name);
      if ((await isRunning(holder, self)) ?? (await hasHeartbeat(path))) return holder;
      await rm(path, { force: true });
    }
    return undefined;
  }
}

/** Watches for two beats at least, as the holder's clock may differ from ours. */
async function hasHeartbeat(path: string): Promise<boolean> {
  const first = await modifiedAt(path);
  if (first === undefined) return false;
  const patience = Math.min(SILENCE_MS, Math.max(2 * HEARTBEAT_MS, first + SILENCE_MS - Date.now()));
  for (let waited = 0; waited < patience; waited += 100) {
    await delay(100);
    const now = await modifiedAt(path);
    if (now !== first) return now !== undefined;
  }
  return false;
}

function modifiedAt(path: string): Promise<number | undefined> {
  return stat(path).then(
    (stats) => stats.mtimeMs,
    (error) => (codeOf(error) === 'ENOENT' ? undefined : Promise.reject(error)),
  );
}

function lockedBy(holder: ProcessIdentity, self: ProcessIdentity, dir: string): MillraceError {
  let who = holder.pid === self.pid ? 'another job in this process' : `process ${holder.pid}`;
  if (holder.scope !== self.scope) who = `process ${holder.pid} of another machine or container`;
  return coreError(
    'CHECKPOINT_DIR_LOCKED',
    `The checkpoint folder ${dir} is in use by ${who}. Stop that job first, or give this one a folder of its own.`,
  );
}
