import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';

/**
 * Makes this process look as if it ran in a container of its own, which needs no privileges. On one machine a frozen
 * job keeps its folder, since the system says that it is alive. Only across containers can another take over.
 */
export function enterContainer(container: number): void {
  const { readlink } = fs;
  fs.readlink = (async (...args: Parameters<typeof readlink>) =>
    args[0] === '/proc/self/ns/pid' ? `pid:[${container}]` : readlink(...args)) as typeof readlink;
  syncBuiltinESMExports();
}
