import { constants, existsSync } from 'node:fs';
import { copyFile, mkdir, readdir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { syncFolder, withFile } from '../checkpoint/folder.js';
import type { StagedFile } from './handles.js';

/** A sink's folder. All staged files lie hidden at its top, whatever their partition, so one listing finds them. */
export class StagingFolder {
  /** The folders that have gained a name since `sync`. */
  readonly #unsynced = new Set<string>();

  constructor(readonly path: string) {}

  async create(): Promise<void> {
    await mkdir(this.path, { recursive: true });
  }

  /** Writes at `position`, and makes the file if that is 0. No file stays open, so there can be any number. */
  async write(name: string, bytes: Uint8Array, position: number, isDurable: boolean): Promise<void> {
    if (position === 0) this.#unsynced.add(this.path);
    await withFile(this.#hidden(name), position === 0 ? 'w' : 'r+', async (file) => {
      for (let at = 0; at < bytes.length; ) {
        at += (await file.write(bytes, at, bytes.length - at, position + at)).bytesWritten;
      }
      if (isDurable) await file.sync();
    });
  }

  /** Gives a file its name. False if it is neither hidden nor named. */
  async publish({ name, partition, length }: StagedFile): Promise<boolean> {
    const target = join(this.path, partition, name);
    let source = this.#hidden(name);
    if (existsSync(target)) return true;
    if (!existsSync(source)) return false;
    if (length !== undefined) {
      // A copy, since a frozen process that had the original open could yet write to it.
      const copy = this.#hidden(`${name}.restored`);
      await copyFile(source, copy, constants.COPYFILE_FICLONE);
      const isWhole = await withFile(copy, 'r+', async (file) => {
        if ((await file.stat()).size < length) return false;
        await file.truncate(length);
        await file.sync();
        return true;
      });
      if (!isWhole) return false;
      source = copy;
    }
    const isNew = (await mkdir(dirname(target), { recursive: true })) !== undefined;
    await rename(source, target);
    this.#unsynced.add(dirname(target));
    for (let up = dirname(target); isNew && up.length > this.path.length; up = dirname(up)) {
      this.#unsynced.add(dirname(up));
    }
    return true;
  }

  /** Makes new names survive a loss of power. */
  async sync(): Promise<void> {
    // Whoever reads the folder may have taken a partition away already.
    for (const folder of this.#unsynced) if (existsSync(folder)) await syncFolder(folder);
    this.#unsynced.clear();
  }

  /** The staged files whose names begin with one of the prefixes. */
  async stagedUnder(prefixes: readonly string[]): Promise<string[]> {
    const names = (await readdir(this.path)).flatMap((name) => /^\.(.+)\.inprogress$/.exec(name)?.[1] ?? []);
    return names.filter((name) => prefixes.some((prefix) => name.startsWith(prefix)));
  }

  discard(name: string): Promise<void> {
    return rm(this.#hidden(name), { force: true });
  }

  #hidden(name: string): string {
    return join(this.path, `.${name}.inprogress`);
  }
}
