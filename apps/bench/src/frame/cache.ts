import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { finished } from 'node:stream/promises';
import { buildWithMaven, cachedFolder } from '@millrace/flink-runner/internal';
import { serversHome } from '@millrace/testing/servers';
import { peerPath } from './paths.js';
import type { Command } from './suite.js';

const benchHome = (): string => join(serversHome(), 'bench');

/**
 * The path of a file that holds what a Node script prints. It is made once for each script text and arguments, and
 * is read through before it is handed out, so that no contender pays for a cold disk.
 */
export async function generatedInput(
  fileName: string,
  script: string,
  args: readonly (string | number)[],
): Promise<string> {
  const stem = join(benchHome(), `input-${fileName}`);
  const folder = await cachedFolder(stem, [readFileSync(script), JSON.stringify(args)], async (scratch) => {
    console.error(`Making ${fileName}`);
    const file = await open(join(scratch, fileName), 'w');
    await run([process.execPath, script, ...args.map(String)], file.fd).finally(() => file.close());
  });
  const path = join(folder, fileName);
  await finished((await open(path)).createReadStream({ highWaterMark: 1 << 20 }).resume());
  return path;
}

/** Builds the Maven project in `peers/<name>`, once for each state of its files, and returns its class path. */
export async function mavenPeer(name: string): Promise<string> {
  const target = await buildWithMaven({
    what: `the peer "${name}"`,
    project: peerPath(name),
    args: [`-Dmaven.repo.local=${join(serversHome(), 'm2')}`, 'compile', 'dependency:copy-dependencies'],
    home: benchHome(),
    onBuild: console.error,
  });
  return [join(target, 'classes'), join(target, 'dependency/*')].join(delimiter);
}

async function run([program, ...args]: Command, stdout: number): Promise<void> {
  const [code, signal] = await once(spawn(program, args, { stdio: ['ignore', stdout, 'inherit'] }), 'exit');
  if (code !== 0) throw new Error(`${[program, ...args].join(' ')} ended with ${signal ?? `status ${code}`}.`);
}
