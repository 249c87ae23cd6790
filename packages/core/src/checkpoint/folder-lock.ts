import { createHash, randomBytes, randomInt } from 'node:crypto';
import { readdir, rename, rm, utimes, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { coreError, type MillraceError } from '../base/errors.js';
import { removeFiles, withFile } from './folder.js';
import { isGone, type LeaseGrant, leaseOf } from './folder-lease.js';
import { isRunning, ownIdentity, type ProcessIdentity } from './process-identity.js';

const LOCK_NAME = /^lock-([1-9]\d*)-(\d+)-([0-9a-f]+)-[0-9a-f]+$/;
const DEPOSED_NAME = /^deposed-\d+-[0-9a-f]{16}$/;
const DEPOSED_MEMORY_MS = 7 * 86_400_000;
const MAX_DEPOSED = 16;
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
  #deposed: readonly string[] = [];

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

  get grant(): LeaseGrant {
    return { path: this.path, holder: holderOf(basename(this.path)), deposed: this.#deposed };
  }

  /** Throws `CHECKPOINT_LOCK_LOST` if another job has taken this one for dead, or the folder is gone. */
  async assertHeld(): Promise<void> {
    leaseOf(this.grant).assertHeld();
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
      const isAlive = await isRunning(holder, self);
      if (isAlive ?? (await hasHeartbeat(path))) return holder;
      if (isAlive === false) await rm(path, { force: true });
      else await depose(this.dir, name);
    }
    this.#deposed = await listDeposed(this.dir);
    return undefined;
  }
}

const holderOf = (lockName: string): string => createHash('sha256').update(lockName).digest('hex').slice(0, 16);

/**
 * A silent holder may be only frozen. Its file stays under another name, so that it is shut out of the stores even if
 * the copy that deposed it dies before doing that.
 */
async function depose(dir: string, lockName: string): Promise<void> {
  await rename(join(dir, lockName), join(dir, `deposed-${Date.now()}-${holderOf(lockName)}`)).catch((error) => {
    if (!isGone(error)) throw error;
  });
}

/** The holders that were deposed lately. Older ones are forgotten. */
async function listDeposed(dir: string): Promise<string[]> {
  const names = (await readdir(dir)).filter((name) => DEPOSED_NAME.test(name)).sort();
  const isRecent = (name: string): boolean => Date.now() - Number(name.split('-')[1]) < DEPOSED_MEMORY_MS;
  const kept = names.filter(isRecent).slice(-MAX_DEPOSED);
  await removeFiles(
    dir,
    names.filter((name) => !kept.includes(name)),
  );
  return kept.map((name) => name.split('-')[2]);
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

/** Through an open file, because NFS caches what `stat` says of a path, and would hide a heartbeat. */
function modifiedAt(path: string): Promise<number | undefined> {
  return withFile(path, 'r', (file) => file.stat()).then(
    (stats) => stats.mtimeMs,
    (error) => (isGone(error) ? undefined : Promise.reject(error)),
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
