import { execFile } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import type { MillraceError } from '@millrace/core';
import { flinkError } from '../error-codes.js';
import { cachedFolder } from './cached-folder.js';

export interface MavenBuild {
  /** What the result is, for messages. */
  readonly what: string;
  /** A folder with a `pom.xml`. It is only read. */
  readonly project: string;
  readonly args: readonly string[];
  /** Where results are kept. Default: `millrace` in the user's cache folder. */
  readonly home?: string;
  /** Hears when there is work to do, which may take minutes. */
  readonly onBuild?: (message: string) => void;
}

function cacheHome(): string {
  return resolve(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'millrace');
}

/** Runs Maven on a copy of a project, once for each state of its files. Gives the copy's `target` folder. */
export async function buildWithMaven({ what, project, args, home, onBuild }: MavenBuild): Promise<string> {
  const files = readdirSync(project, { recursive: true, encoding: 'utf8' })
    .filter((file) => !/^target[\\/]/.test(file) && statSync(join(project, file)).isFile())
    .sort();
  const identity = [...args, ...files.flatMap((file) => [file, readFileSync(join(project, file))])];
  const folder = await cachedFolder(join(home ?? cacheHome(), basename(project)), identity, async (scratch) => {
    onBuild?.(`Getting ${what} with Maven. This happens once.`);
    for (const file of files) cpSync(join(project, file), join(scratch, file));
    await promisify(execFile)('mvn', ['-B', '-q', ...args], { cwd: scratch, maxBuffer: 1 << 26 }).catch((cause) => {
      throw explain(what, cause);
    });
  });
  return join(folder, 'target');
}

function explain(what: string, cause: NodeJS.ErrnoException & { stdout: string; stderr: string }): MillraceError {
  if (cause.code === 'ENOENT') {
    const fix = 'Install it and a JDK, version 17 or later (Debian: apt-get install maven openjdk-17-jdk-headless).';
    return flinkError('MAVEN_NOT_FOUND', `Getting ${what} needs Maven, but mvn is not on the PATH. ${fix}`);
  }
  const output = `${cause.stdout}${cause.stderr}`.trim().slice(0, 4000);
  return flinkError('MAVEN_FAILED', `Maven could not get ${what}:\n${output}`, { cause });
}
